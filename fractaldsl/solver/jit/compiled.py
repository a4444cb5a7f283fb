"""The ways in which kernels are compiled: by numba, without the GIL, cached on disk where a disk allows it."""

import contextlib
import hashlib
import inspect
import numbers
import pickle
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from fractaldsl.solver.jit import reference

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return cast(Function, _cached(function))


def lean_kernel(function: Function) -> Function:
    """A `kernel` that makes and returns no array, and so counts no references."""
    return cast(Function, _cached(function, _nrt=False))


def helper(function: Function) -> Function:
    """Compile a function that kernels call. It is cached as a part of them."""
    return cast(Function, _compiled(function))


def inner(function: Function) -> Function:
    """A `helper` that makes and returns no array.

    It counts no references, which would cost an atomic write for each array at each call.
    """
    return cast(Function, _compiled(function, _nrt=False))


def inlined(function: Function) -> Function:
    """An `inner` function with one caller, compiled as a part of it.

    Each level of calls optimises everything below it again, so depth is what makes the first run slow.
    """
    return cast(Function, _compiled(function, _nrt=False, inline="always"))


def _cached(function: Callable[..., Any], **options: object) -> Any:
    # numba checks only the function's own file, so a changed callee would leave a stale cache under the plain name.
    function.__qualname__ += f"_{_digest(function.__module__)}"
    compiled = _compiled(function, **options)
    with contextlib.suppress(RuntimeError):  # no folder is writable
        compiled.enable_caching()
        _rebuild_when_damaged(compiled._cache)
    return compiled


def _rebuild_when_damaged(stored: Any) -> None:
    """A full disk or a power cut can leave an empty index, which numba takes for an error."""
    load = stored.load_overload

    def load_or_forget(*key: Any) -> Any:
        try:
            return load(*key)
        except (EOFError, ValueError, pickle.UnpicklingError):
            return stored.flush()

    stored.load_overload = load_or_forget


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    # Otherwise numba compiles the function again for each constant that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return compiled


@cache
def _digest(module_name: str) -> str:
    """A hash of all that a module's kernels are made of: its source, and what it takes by `from` imports."""
    module = sys.modules[module_name]
    parts = [inspect.getsource(each) for each in (module, reference, sys.modules[__name__])]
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
