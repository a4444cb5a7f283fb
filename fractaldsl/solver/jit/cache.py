"""The cache of one kernel on disk.

This uses numba's internals. Its public cache cannot wait for another process, which shortens a first build, and it
fails on a damaged file.
"""

# numba's extension interface has no annotations.
# mypy: allow-untyped-calls

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

_DAMAGE = (EOFError, ValueError, pickle.UnpicklingError)
"""A full disk or a power cut can leave an empty file, which numba takes for an error."""


class KernelCache(FunctionCache):
    await_delivery: Callable[[], None] | None = None
    """Set while another process is compiling the kernel."""

    def holds(self, arguments: Any, context: Any) -> bool:
        with suppress(OSError, *_DAMAGE):
            return self._index_key(arguments, context.codegen()) in self._cache_file._load_index()
        return False

    def load_overload(self, arguments: Any, context: Any) -> Any:
        """numba's own first imports all that its compiler needs, which takes longer than loading every kernel."""
        if wait := self.await_delivery:
            wait()
        rtsys.initialize(context)
        with suppress(OSError):
            try:
                return self._load_overload(arguments, context)
            except _DAMAGE:
                self.flush()
        return None

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        with suppress(OSError):  # the disk is full
            super().save_overload(arguments, compiled)
