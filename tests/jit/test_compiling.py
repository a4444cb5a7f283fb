"""Our shorter way through numba gives what Python gives, and other processes deliver the kernels that a solve calls."""

import numpy as np
import pytest
from numba.core import event

import fractaldsl
from fractaldsl.cli import running
from fractaldsl.solver.jit.compiled import inner
from fractaldsl.solver.jit.signatures import signature_of
from fractaldsl.solver.jit.sums import sum_of_differences
from fractaldsl.solver.jit.waits import waiting
from fractaldsl.solver.kernels import kernels_of
from tests.cli.shops import FLOORS
from tests.jit.test_libraries import python
from tests.support import shop_from


def copy_element(source, target, row, column):
    target[row, column] = source[column, row] + source[np.uint64(1), np.int32(-1)] + source[row][0]


@pytest.mark.parametrize("order", ["C", "F"])
def test_elements_are_read_and_written_as_in_numpy(order):
    source, compiled = np.arange(12.5, step=0.25)[:20].reshape((5, 4), order=order), inner(copy_element)
    ours, theirs = np.zeros((2, 4, 5), np.int16)
    for row in range(-4, 4):
        for column in range(-5, 5):
            compiled(source, ours, row, column)
            copy_element(source, theirs, row, column)
            assert (ours == theirs).all()


@inner
def sums(rows, share):
    plain = np.float32(0.0)
    for k in range(rows.shape[1]):
        plain += rows[0, k] * rows[1, k]
    return plain, sum_of_differences(rows[0], rows[1], rows[2], rows[3], share)


@pytest.mark.parametrize("count", [1, 7, 8, 21, 1000])
def test_sums_are_rounded_as_written_whatever_the_processor_could_do(count):
    """Fused or reordered arithmetic would change the last digits."""
    a, b, c, d = rows = np.random.default_rng(count).random((4, count), np.float32)
    for share in (0, 1):
        terms, lanes, rest = (a - share * b) * (c - d), np.zeros(8, np.float32), np.float32(0)
        for eight in terms[: count // 8 * 8].reshape(-1, 8):
            lanes += eight
        for term in terms[count // 8 * 8 :]:
            rest += term
        while len(lanes) > 1:
            lanes = np.add(*np.split(lanes, 2))
        assert sums(rows, share) == (np.cumsum(a * b)[-1], lanes[0] + rest)


@pytest.mark.parametrize("floor", FLOORS)
def test_a_solve_calls_the_kernels_that_are_compiled_ahead_with_their_annotated_types(floor):
    shop = shop_from(FLOORS[floor])
    with event.install_recorder("numba:compile") as compiled:
        fractaldsl.solve(shop, effort="quick", jobs=1, keep=20)
    ours = [each.data["dispatcher"] for _, each in compiled.buffer]
    # Any other would be compiled again in every run.
    assert all(each.stats.cache_path for each in ours if each.py_func.__module__.startswith("fractaldsl"))
    for share in kernels_of(shop)[1]:
        for kernel in share:
            assert kernel.signatures == [signature_of(kernel).args], kernel


KERNELS = """
from fractaldsl.solver.jit.addresses import address_of, call_at
from fractaldsl.solver.jit.compiled import lean_kernel

@lean_kernel
def half(value: float) -> float:
    return value / 2

@lean_kernel
def quarter(value: int, halving: int) -> float:
    return call_at(half, halving, call_at(half, halving, value))
"""
AHEAD = """
import sys, kernels as k
from fractaldsl.solver.jit import ahead, waits
from contextlib import nullcontext
{before}
told = set()
with waits.watching(lambda is_kept: nullcontext(told.add(is_kept))), ahead.compiling_ahead([[k.quarter], [k.half]], 2):
    result = k.quarter(10, k.address_of(k.half))
print(result, [name for name in ("quarter", "half") if getattr(k, name).stats.cache_misses], list(told))
"""


def test_another_process_compiles_its_share_and_only_once(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    assert python(AHEAD.format(before=""), tmp_path) == "2.5 ['half'] [True]"
    assert python(AHEAD.format(before="ahead.subprocess = None"), tmp_path) == "2.5 [] []"


@pytest.mark.parametrize(
    ("before", "is_kept"),
    [
        ("sys.executable = 'missing/python'", True),
        ("sys.path.remove('')", True),  # the process starts, and does not find the kernels
        ("from numba.core.caching import NullCache; k.half._cache = k.quarter._cache = NullCache()", False),
    ],
)
def test_kernels_that_cannot_be_delivered_are_compiled_here(tmp_path, before, is_kept):
    (tmp_path / "kernels.py").write_text(KERNELS)
    assert python(AHEAD.format(before=before), tmp_path) == f"2.5 ['quarter', 'half'] [{is_kept}]"


@pytest.mark.parametrize(
    ("quiet", "is_kept", "lines"),
    [(False, True, [running.COMPILING]), (False, False, [running.COMPILING_EACH_TIME]), (True, True, [])],
)
def test_a_command_says_once_that_it_compiles(capsys, quiet, is_kept, lines):
    def work(control):
        with waiting(is_kept), waiting(is_kept):
            pass

    running.run(work, quiet=quiet)
    assert capsys.readouterr().err.splitlines() == lines
