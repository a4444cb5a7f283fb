"""What we assume of numba and HiGHS."""

import os
import subprocess
import sys

from tests.support import EXAMPLES, ROOT

KERNEL = """
from typing import NamedTuple
from constants import FACTOR
from fractaldsl.solver.jit.compiled import inner, lean_kernel
from fractaldsl.solver.jit.reference import by_reference

class Part(NamedTuple):
    value: int

class Whole(NamedTuple):
    part: Part

@inner
def times(value, factor):
    return value * factor

@lean_kernel
def scaled(whole):
    return times(by_reference(whole).part.value, FACTOR) + times(0, 5)
"""
CALL = "import kernels as k; print(k.scaled(k.Whole(k.Part(7))), k.scaled.stats.cache_misses.total())"


def python(code, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": str(folder)}
    return subprocess.check_output([sys.executable, "-c", code], cwd=folder, env=environment, text=True).strip()


def test_the_cache_is_used_follows_constants_and_survives_damage(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNEL)
    (tmp_path / "constants.py").write_text("FACTOR = 2")
    assert python(CALL, tmp_path) == "14 1"
    (tmp_path / "constants.py").write_text("FACTOR = 3")
    assert python(CALL, tmp_path) == "21 1"
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    assert python(CALL, tmp_path) == "21 1"
    assert python(CALL, tmp_path) == "21 0"  # nothing compiled


def test_a_caller_may_have_run_highs_with_other_threads():
    code = f"""
import highspy, fractaldsl
theirs = highspy.Highs()
theirs.setOptionValue("output_flag", False)
theirs.setOptionValue("threads", 3)
theirs.minimize(theirs.addVariable(lb=1))
print(fractaldsl.solve(fractaldsl.load({str(EXAMPLES / "first.shop")!r}), effort="quick").score > 0)
"""
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "True"
