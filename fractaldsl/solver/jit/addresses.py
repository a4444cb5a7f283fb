"""Call one kernel from another by its address, so that each is compiled once, apart, and only if it is needed."""

# numba's extension interface has no annotations.
# mypy: allow-untyped-calls

from collections.abc import Callable
from functools import cache
from typing import Any, ParamSpec, Protocol, TypeVar, cast

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fractaldsl.solver.jit.signatures import signature_of

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@cache
def address_of(kernel: Any) -> int:
    """In this process, of the kernel as it is annotated."""
    signature = signature_of(kernel)
    kernel.compile(signature.args)
    compiled = kernel.overloads[signature.args]
    assert compiled.signature == signature
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _call(typing_context: Any, kernel: Any, address: Any, *arguments: Any) -> Any:
    callee = signature_of(kernel.dispatcher)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention = context.call_conv
        pointer = builder.inttoptr(
            values[1], convention.get_function_type(callee.return_type, callee.args).as_pointer()
        )
        status, result = convention.call_function(
            builder, pointer, callee.return_type, callee.args, cgutils.unpack_tuple(builder, values[2])
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return callee.return_type(kernel, types.int64, types.StarArgTuple.from_types(callee.args)), lower


class _CallAt(Protocol):
    def __call__(
        self, kernel: Callable[Arguments, Result], address: int, /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result: ...


call_at = cast(_CallAt, intrinsic(_call))
"""In a kernel, call another, given what `address_of` says of it."""
