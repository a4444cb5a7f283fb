"""What every benchmark shares."""

from dataclasses import dataclass
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"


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
