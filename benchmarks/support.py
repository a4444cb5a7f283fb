"""What every benchmark shares."""

import csv
import io
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
RELEASES = {"0.1.0": "a549842", "0.2.0": "b21266c"}
"""The commit of each release, oldest first."""
LATEST = list(RELEASES)[-1]
PEER = os.environ.get("FRACTALDSL_PEER", LATEST)
"""The release that today's code is measured against."""
RELEASE_NAME = f"release {PEER}"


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
    cpu_seconds: float


@cache
def release_source(release: str = PEER) -> Path:
    """The tree of a release. It is unpacked once, and keeps its compiled search from run to run."""
    commit = RELEASES[release]
    folder = ROOT / "build" / f"release-{commit}"
    if not folder.is_dir():
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
        folder.parent.mkdir(exist_ok=True)
        unpacked = Path(tempfile.mkdtemp(dir=folder.parent))
        with tarfile.open(fileobj=io.BytesIO(archive)) as tree:
            tree.extractall(unpacked, filter="data")
        unpacked.rename(folder)
    return folder


def python(*arguments: str | Path, release: bool | str = False, **options: Any) -> subprocess.Popen[bytes]:
    """Start a Python in which `fractaldsl` is today's code, or that of a release. True stands for the peer."""
    tree = release_source(PEER if release is True else release) if release else ROOT
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return subprocess.Popen([sys.executable, "-P", *map(str, arguments)], env=environment, **options)


def build(shop: Path, *flags: str, release: bool | str = False, may_refuse: bool = False) -> Build:
    """A whole `fractaldsl build` in a process of its own, by today's code or by the release. A refusal has no plan."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["-m", "fractaldsl", "build", str(shop), "--quiet", "-o", folder, *flags]
        with python(*command, release=release, stderr=subprocess.DEVNULL) as process:
            began = time.perf_counter()
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status and not (may_refuse and os.waitstatus_to_exitcode(status) == 1):
            raise RuntimeError(f"{' '.join(command)} failed")
        plan = {} if status else json.loads((Path(folder) / "plan.json").read_bytes())
        return Build(plan, seconds, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def build_text(text: str, *flags: str, release: bool | str = False, may_refuse: bool = False) -> Build:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hall.shop"
        path.write_text(text, encoding="utf-8")
        return build(path, *flags, release=release, may_refuse=may_refuse)


def state_free_loads(folder: Path) -> None:
    """Give the shops in a folder the loads that they had by default before release 0.3.0."""
    for file in folder.rglob("*.shop"):
        if not re.search(r"loads (free|balanced|even)", text := file.read_text(encoding="utf-8")):
            file.write_text(re.sub(r"(?m)^shop\b[^{]*\{", r"\g<0> loads free;", text), encoding="utf-8")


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
def scipy_seconds() -> float:
    """The seconds that SciPy needs for 400 starts on sko100a, which stands for the speed of this machine."""
    import numpy as np

    matrices, random, began = qap_matrices("sko100a"), np.random.default_rng(1), time.perf_counter()
    for _ in range(400):
        scipy_cost(matrices, random)
    return time.perf_counter() - began


SCIPY_RUN = "SciPy, 400 starts on sko100a"
