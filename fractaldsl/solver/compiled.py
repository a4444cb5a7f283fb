"""The one way in which kernels are compiled: by numba, without the GIL, cached on disk where a disk allows it."""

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
    # numba checks only the function's own file, so a changed callee would leave a stale cache under the plain name.
    function.__qualname__ += f"_{_digest(function.__module__)}"
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable
        compiled.enable_caching()
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that kernels call. It is cached as a part of them."""
    options = {"fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(nogil=True, **options)(function))


def inner(function: Function) -> Function:
    """Like `helper`, for hot code that makes and returns no array.

    It counts no references, which would cost an atomic write for each array at each call.
    """
    options = {"fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(nogil=True, **options)(function))


@cache
def _digest(module_name: str) -> str:
    """A hash of a module's source and of every module that it takes compiled functions from, by `from` imports."""
    module = sys.modules[module_name]
    callees = {value.py_func.__module__ for value in vars(module).values() if is_jitted(value)} - {module_name}
    text = inspect.getsource(module) + "".join(_digest(name) for name in sorted(callees))
    return hashlib.sha256(text.encode()).hexdigest()[:10]
