"""A long sum that is quick, and comes out the same on every processor.

A compiler that may reorder a sum does so to suit the processor at hand. This one always has eight running totals.
"""

# numba's extension interface has no annotations.
# mypy: allow-untyped-calls

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fractaldsl.solver.arrays import Singles

_LANES = 8


def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    *rows, share = arguments
    arrays = [context.make_array(kind)(context, builder, row) for kind, row in zip(signature.args, rows, strict=False)]
    count, single = arrays[0].nitems, ir.FloatType()

    def added(start: Any, end: Any, lanes: int) -> Any:
        kind = ir.VectorType(single, lanes)
        totals = cgutils.alloca_once(builder, kind)
        builder.store(kind(0.0), totals)
        shares = kind(0.0)
        for lane in range(lanes):
            shares = builder.insert_element(shares, share, count.type(lane))
        with cgutils.for_range_slice(builder, start, end, count.type(lanes)) as (index, _):
            places = (builder.bitcast(builder.gep(each.data, [index]), kind.as_pointer()) for each in arrays)
            a, b, c, d = (builder.load(place, align=4) for place in places)
            product = builder.fmul(builder.fsub(a, builder.fmul(shares, b)), builder.fsub(c, d))
            builder.store(builder.fadd(builder.load(totals), product), totals)
        parts = [builder.extract_element(builder.load(totals), count.type(lane)) for lane in range(lanes)]
        while half := len(parts) // 2:
            parts = list(map(builder.fadd, parts[:half], parts[half:]))
        return parts[0]

    whole = builder.and_(count, count.type(-_LANES))
    return builder.fadd(added(count.type(0), whole, _LANES), added(whole, count, 1))


def _typed(typing_context: Any, a: Any, b: Any, c: Any, d: Any, share: Any) -> Any:
    row = types.float32[::1]
    return types.float32(row, row, row, row, types.float32), _lower


sum_of_differences = cast(Callable[[Singles, Singles, Singles, Singles, float], np.float32], intrinsic(_typed))
"""In a kernel, for rows a, b, c and d of one length and a share, the sum of (a - share x b) x (c - d)."""
