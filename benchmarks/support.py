"""What every benchmark shares."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


@dataclass(frozen=True)
class Figure:
    """One measurement beside its peer from the same run."""

    name: str
    ours: float
    peer: float
    peer_name: str
    unit: str
    goal: str
    met: bool

    def row(self) -> str:
        unit = "" if self.unit in ("score", "cost", "") else f" {self.unit}"
        ours, peer = (
            f"{value:,.{0 if value >= 1e5 else 1 if value >= 200 else 3}f}" for value in (self.ours, self.peer)
        )
        ratio = f"{self.ours / self.peer:.4f}" if self.peer else ""
        met = "yes" if self.met else "**no**"
        return f"| {self.name} | {ours}{unit} | {peer}{unit} | {self.peer_name} | {ratio} | {self.goal} | {met} |"


@dataclass(frozen=True)
class Build:
    plan: dict[str, Any]
    seconds: float
    megabytes: float


def build(shop: Path, *flags: str) -> Build:
    """A whole `fractaldsl build` in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fractaldsl", "build", str(shop), "--quiet", "-o", folder, *flags]
        began = time.perf_counter()
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status:
            raise RuntimeError(f"{' '.join(command)} failed")
        return Build(json.loads((Path(folder) / "plan.json").read_bytes()), seconds, usage.ru_maxrss / 1024)


def table(path: Path, key: str) -> dict[str, dict[str, str]]:
    with path.open(encoding="utf-8") as lines:
        return {row[key]: row for row in csv.DictReader(lines)}


def qap_matrices(name: str) -> Any:
    """The distances and the flows of a QAPLIB instance."""
    import numpy as np

    size, *numbers = (SHARED / "data" / "qaplib" / f"{name}.dat").read_text().split()
    return np.array(numbers, dtype=float).reshape(2, int(size), int(size))


def scipy_cost(matrices: Any, random: Any) -> float:
    """One start of SciPy's quadratic_assignment."""
    from scipy.optimize import quadratic_assignment

    return float(quadratic_assignment(*matrices, options={"P0": "randomized", "rng": random}).fun)


@cache
def yardstick() -> float:
    """The seconds that SciPy needs for 400 starts on sko100a, which stands for the speed of this machine."""
    import numpy as np

    matrices, random, began = qap_matrices("sko100a"), np.random.default_rng(1), time.perf_counter()
    for _ in range(400):
        scipy_cost(matrices, random)
    return time.perf_counter() - began


YARDSTICK = "SciPy, 400 starts on sko100a"
