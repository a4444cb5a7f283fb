"""The ways in which kernels are compiled: by numba, without the GIL, cached on disk where a disk allows it."""

import contextlib
import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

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
    return compiled


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    # Otherwise numba compiles the function again for each constant that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return compiled


@cache
def _digest(module_name: str) -> str:
    """A hash of a module's source and of every module that it takes compiled functions from, by `from` imports."""
    module = sys.modules[module_name]
    callees = {value.py_func.__module__ for value in vars(module).values() if is_jitted(value)} - {module_name}
    text = inspect.getsource(module) + "".join(_digest(name) for name in sorted(callees))
    return hashlib.sha256(text.encode()).hexdigest()[:10]
