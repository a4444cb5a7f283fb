"""A kernel's types, read from its annotations, so that it can be compiled before there is anything to call it with."""

# numba's extension interface has no annotations.
# mypy: allow-untyped-calls

import inspect
from functools import cache
from typing import Annotated, Any, get_args, get_origin

import numba
import numpy as np
from numba import types

from fractaldsl.solver.jit.records import Table, table


@cache
def signature_of(kernel: Any) -> Any:
    """An array has one dimension, unless it is annotated as a `Matrix`."""
    annotated = inspect.signature(kernel.py_func)
    return _type(annotated.return_annotation)(*(_type(each.annotation) for each in annotated.parameters.values()))


def _type(annotation: Any, dimensions: int = 1) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type(*arguments)
    if origin is Table:
        return types.Array(numba.from_dtype(table(arguments[0], 0).dtype), dimensions, "C")
    if origin is not None:  # NDArray, whose last argument is a scalar's type or a dtype of one
        (scalar,) = get_args(arguments[-1]) or arguments[-1:]
        return types.Array(numba.from_dtype(np.dtype(scalar)), dimensions, "C")
    if hasattr(annotation, "_fields"):
        return types.BaseTuple.from_types([_type(field) for field in annotation.__annotations__.values()], annotation)
    return numba.typeof(None if annotation is None else annotation())
