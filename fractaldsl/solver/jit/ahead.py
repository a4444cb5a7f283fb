"""Compile kernels into the cache on other cores, while the solve that will need them gets ready.

Nothing depends on it: a kernel that no other process delivers is compiled where it is first called.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numba

from fractaldsl.solver.jit.cache import KernelCache
from fractaldsl.solver.jit.signatures import signature_of
from fractaldsl.solver.jit.waits import waiting

_DONE = b"compiled\n"
# A group of its own does not hear Ctrl-C, after which the solve still needs its kernels.
_APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    _APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}


@contextmanager
def compiling_ahead(shares: Sequence[Sequence[Any]], cores: int) -> Iterator[None]:
    """Each share is a list of kernels for one core. This process compiles those left over, when it would wait."""
    missing = [wanted for share in shares if (wanted := list(filter(is_missing, share)))]
    others = cores - 1 if _is_plain_python() else 0
    left_over = [kernel for share in missing[others:] for kernel in share]
    with ExitStack() as stack:
        for share in missing[:others]:
            with suppress(OSError):  # no process can be started
                stack.enter_context(_compiler(share, left_over))
        yield


def is_missing(kernel: Any) -> bool:
    """From a cache that could hold it, with no process at work on it."""
    cache = kernel._cache
    if kernel.overloads or not isinstance(cache, KernelCache) or cache.await_delivery:
        return False
    return not cache.holds(signature_of(kernel).args, kernel.targetctx)


def _is_plain_python() -> bool:
    """In a program that embeds Python, `sys.executable` would start that program again."""
    return not getattr(sys, "frozen", False) and Path(sys.executable or "").name.lower().startswith("python")


@contextmanager
def _compiler(kernels: Sequence[Any], left_over: list[Any]) -> Iterator[None]:
    names = [f"{kernel.py_func.__module__}:{kernel.py_func.__name__}" for kernel in kernels]
    folder = vars(numba.config)["CACHE_DIR"]  # a program may have set it there
    paths = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "NUMBA_CACHE_DIR": folder}
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *names],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | paths,
        **_APART,
    )
    deliveries = [_Delivery(left_over) for _ in kernels]
    listener = threading.Thread(target=_listen, args=(process.stdout, deliveries), daemon=True)
    with process:
        try:
            listener.start()
            for kernel, delivery in zip(kernels, deliveries, strict=True):
                kernel._cache.await_delivery = delivery.wait
            yield
        finally:
            process.kill()  # numba renames a file into the cache only once it is whole
            for kernel in kernels:
                kernel._cache.await_delivery = None
            listener.join()


class _Delivery:
    def __init__(self, left_over: list[Any]) -> None:
        self.over, self._left_over, self._process = threading.Event(), left_over, os.getpid()

    def wait(self) -> None:
        """Only the thread that holds numba's compiler lock comes here. A forked process would never be told."""
        while os.getpid() == self._process and not self.over.is_set():
            with waiting():
                if self._left_over:
                    _compile(self._left_over.pop(0))
                else:
                    self.over.wait(0.1)  # a wait without an end would not hear Ctrl-C on Windows


def _listen(lines: Iterator[bytes], deliveries: Sequence[_Delivery]) -> None:
    for delivery in deliveries:
        next((line for line in lines if line.endswith(_DONE)), None)  # or the process has ended
        delivery.over.set()


def _compile(kernel: Any) -> None:
    kernel.compile(signature_of(kernel).args)


def _serve(names: Sequence[str]) -> None:
    def end_with_the_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    if sys.platform != "win32":  # where a pending read can block the loading of libraries
        threading.Thread(target=end_with_the_parent, daemon=True).start()
    for name in names:
        module, _, function = name.partition(":")
        _compile(getattr(import_module(module), function))
        os.write(sys.stdout.fileno(), _DONE)  # fails once the parent has gone
    os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1:])
