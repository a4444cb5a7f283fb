"""How long the work of a plan takes, by queueing formulas. Times are hours of the shop's clock, and amounts lots."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ProductOutlook:
    name: str
    flow_time: float
    waiting: float
    """The part of the flow time that is spent in queues."""
    work_in_progress: float


@dataclass(frozen=True)
class QueueOutlook:
    """At one machine, for one kind of vehicle, or for one team."""

    name: str
    wait: float
    """Of a mean lot, on each visit."""
    queue: float
    """Lots that wait there."""
    work_in_progress: float
    """With those in work."""


@dataclass(frozen=True)
class Outlook:
    flow_time: float
    work_in_progress: float
    products: tuple[ProductOutlook, ...]
    """Those with a demand."""
    machines: tuple[QueueOutlook, ...]
    vehicles: tuple[QueueOutlook, ...] = ()
    operators: tuple[QueueOutlook, ...] = ()
    """One for each of the plan's teams. The wait is that of a machine, until an operator has come."""
