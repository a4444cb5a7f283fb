"""A Dask cluster as an Executor."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Any

from fractaldsl import __version__
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span

PATIENCE = 10
"""Seconds to wait for the scheduler, and then for its first worker."""
_FLAG = Span("--scheduler")


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """Dask hands a lost worker's tasks to the others, so a result does not depend on which workers survive."""
    try:
        import distributed
    except ImportError:
        cure = 'Run `pip install ".[cluster]"` in a clone of fractaldsl, or leave out --scheduler to use this computer.'
        raise ShopError([Diagnostic("E870", "--scheduler needs Dask, which is not installed", _FLAG, cure)]) from None
    dask: Any = distributed
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        client = dask.Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError, AssertionError) as error:
        why = "no Dask scheduler answers there" if isinstance(error, OSError) else "it is not a scheduler's address"
        raise _unusable(address, why, "Give the address that `dask scheduler` prints, as tcp://HOST:8786.") from None
    try:
        _check_workers(client, address)
        yield client.get_executor(pure=False)
    except (CancelledError, dask.KilledWorker, dask.comm.CommClosedError) as error:
        lost = "one task killed every worker that tried it" if isinstance(error, dask.KilledWorker) else "it was lost"
        cure = "See the cluster's logs, then run the command again: a study resumes from its finished points."
        raise _unusable(address, lost, cure) from None
    finally:
        client.close()


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=PATIENCE)
    except TimeoutError:
        raise _unusable(address, "it has no workers", f"Start some with `dask worker {address}`.") from None
    # The code is asked, since the record of an editable install keeps the version that it was installed with.
    for worker, theirs in sorted(client.run(resolve_name, "fractaldsl:__version__", on_error="return").items()):
        if theirs != __version__ and not isinstance(theirs, OSError):  # a worker that has just gone is no obstacle
            has = f"fractaldsl {theirs}" if isinstance(theirs, str) else "no fractaldsl"
            cure = f"Install fractaldsl {__version__} on every worker."
            raise _unusable(address, f"its worker {worker} has {has}", cure)


def _unusable(address: str, why: str, cure: str) -> ShopError:
    return ShopError([Diagnostic("E871", f"cannot use the cluster at `{address}`: {why}", _FLAG, cure)])
