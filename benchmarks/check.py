"""How long `fractaldsl check` takes: against starting Python with its libraries, and as the shop grows."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.support import SHARED, Figure

_EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
_LIBRARIES = ["-c", "import lark, rich, typer"]


def _check(path: Path) -> list[str]:
    return ["-m", "fractaldsl", "check", str(path)]


def _best_seconds(commands: list[list[str]], rounds: int) -> list[float]:
    """The commands take turns, so that a busy moment slows all alike. The first round fills the caches."""
    best = [float("inf")] * len(commands)
    with tempfile.TemporaryDirectory() as bytecode:
        # An installed package comes with its bytecode; a checkout may not be allowed to write any.
        environment = os.environ | {"PYTHONPYCACHEPREFIX": bytecode, "PYTHONDONTWRITEBYTECODE": ""}
        for _ in range(rounds + 1):
            for index, command in enumerate(commands):
                start = time.perf_counter()
                subprocess.run([sys.executable, *command], check=True, capture_output=True, env=environment)
                best[index] = min(best[index], time.perf_counter() - start)
    return best


def run(quick: bool) -> list[Figure]:
    examples = sorted(path for path in _EXAMPLES.rglob("*.shop") if not path.name.endswith("layout.shop"))
    peer, *ours = _best_seconds([_LIBRARIES, *map(_check, examples)], 3 if quick else 15)
    figures = [
        Figure(f"check {path.name}", taken, peer, "import lark, rich, typer", "s", "at most 2 times", taken <= 2 * peer)
        for path, taken in zip(examples, ours, strict=True)
    ]
    shops = [SHARED / "shops" / f"generated-{machines}.shop" for machines in (100, 1000)]
    small, large = _best_seconds([_check(shop) for shop in shops], 1 if quick else 5)
    met = large <= 12 * small
    return [*figures, Figure("check generated-1000", large, small, "generated-100", "s", "at most 12 times", met)]
