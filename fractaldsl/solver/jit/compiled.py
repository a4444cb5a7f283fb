"""The ways in which kernels are compiled: by numba, without the GIL, cached on disk where a disk allows it."""

# numba's extension interface has no annotations.
# mypy: allow-untyped-calls

import contextlib
import copy
import hashlib
import inspect
import numbers
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.typing.templates import make_concrete_template
from numba.extending import is_jitted

from fractaldsl.solver.jit import addresses, lowering, pipeline, reference, sums
from fractaldsl.solver.jit.cache import KernelCache
from fractaldsl.solver.jit.waits import waiting

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "fastmath": False,  # with it, a seed's layout would depend on the processor
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    "forceinline": False,  # or it would be inherited from the caller
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return cast(Function, _cached(function))


def lean_kernel(function: Function) -> Function:
    """A `kernel` that makes and returns no array, and so counts no references."""
    return cast(Function, _cached(function, _nrt=False))


def helper(function: Function) -> Function:
    """Compile a function that kernels call. It is cached as a part of them, and never by itself."""
    return cast(Function, _compiled(function))


def inner(function: Function) -> Function:
    """A `helper` that makes and returns no array.

    It counts no references, which would cost an atomic write for each array at each call.
    """
    return cast(Function, _compiled(function, _nrt=False))


def inlined(function: Function) -> Function:
    """An `inner` function that is always copied into its callers, however long it is."""
    return cast(Function, _compiled(function, _nrt=False, forceinline=True))


def _cached(function: Callable[..., Any], **options: object) -> Any:
    # numba checks only the function's own file, so a changed callee would leave a stale cache under the plain name.
    function.__qualname__ += f"_{_digest(function.__module__)}"
    compiled = _compiled(function, **options)
    with contextlib.suppress(RuntimeError):  # no folder is writable
        compiled._cache = KernelCache(function)
    _kernels.add(compiled)
    return compiled


class _Compiling(event.Listener):
    """numba tells it of every function that it compiles, one at a time. It heeds only our kernels."""

    _during = contextlib.ExitStack()

    def on_start(self, start: Any) -> None:
        if (compiled := start.data["dispatcher"]) in _kernels:
            self._during.enter_context(waiting(compiled.stats.cache_path is not None))
            self._during.enter_context(pipeline.remembering_types())

    def on_end(self, end: Any) -> None:
        if end.data["dispatcher"] in _kernels:
            self._during.close()


_kernels: set[Any] = set()
event.register("numba:compile", _Compiling())


def _compiled(function: Callable[..., Any], **given: Any) -> Any:
    """Python's calls get a whole kernel, and a kernel's calls a callee to link.

    This patches numba's dispatcher. Without it, the first build of a hall takes nearly twice the processor time.
    """
    options = _OPTIONS | given
    compiled = numba.njit(**options, pipeline_class=pipeline.KernelCompiler)(function)
    compiler = copy.copy(compiled._compiler)
    compiler.pipeline_class = pipeline.CalleeCompiler

    @cache
    def callee(arguments: tuple[Any, ...]) -> Any:
        result = compiler.compile(arguments, None)
        compiled.targetctx.insert_user_function(result.fndesc, result.fndesc, [result.library])
        return result.signature, result.fndesc

    def call_template(arguments: Any, keywords: Any) -> Any:
        # With literal types, the function would be compiled again for each constant that it is called with.
        parameters, arguments = compiler.fold_argument_types(tuple(map(numba.types.unliteral, arguments)), keywords)
        name, (signature, _) = function.__name__, callee(arguments)
        return make_concrete_template(name, name, [signature]), parameters, arguments, {}

    compiled.get_call_template = call_template
    compiled.get_overload = lambda arguments: callee(tuple(arguments))[1]
    return compiled


@cache
def _digest(module_name: str) -> str:
    """A hash of all that a module's kernels are made of: its source, and what it takes by `from` imports."""
    module = sys.modules[module_name]
    parts = [
        inspect.getsource(each)
        for each in (module, addresses, lowering, pipeline, reference, sums, sys.modules[__name__])
    ]
    for name, value in vars(module).items():
        if is_jitted(value) and value.py_func.__module__ != module_name:
            parts.append(_digest(value.py_func.__module__))
        elif isinstance(value, numbers.Number):  # compiled in as a constant
            parts.append(f"{name} {value}")
        elif isinstance(value, type) and issubclass(value, tuple):  # its fields are compiled in as positions
            parts.append(_fields(value))
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:10]


def _fields(record: Any) -> str:
    return str(
        {name: _fields(kind) for name, kind in record.__annotations__.items()} if hasattr(record, "_fields") else ""
    )
