"""The work of a shop without its distances: all that decides whether it can be routed."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fractaldsl.model.shop import Product, Shop
from fractaldsl.solver.planning.givens import Givens


class Choice(NamedTuple):
    """One way to do a step."""

    pool: str
    """The type, machine, dock or outside step that the route names."""
    type: str | None
    local: bool
    """Whether it matters which cell the machine is in."""
    hours: float
    """For the whole demand."""


@dataclass(frozen=True)
class Task:
    """A product with a demand, or several that are made to split over the cells alike."""

    product: Product
    steps: tuple[tuple[Choice, ...], ...]
    coca: float
    """0 where there are no targets."""
    cocv: float
    own_cell: int | None = None
    """The cell that it may not leave."""
    bundled: bool = False

    def shares(self, cells: int) -> tuple[float, float]:
        """The least and the most of the demand that counts as made inside one cell."""
        return self.coca * (1 - self.cocv) / cells, self.coca * (1 + self.cocv) / cells

    @cached_property
    def local_steps(self) -> tuple[tuple[Choice, ...], ...]:
        return tuple(step for step in self.steps if any(way.local for way in step))

    @cached_property
    def sure_hours(self) -> dict[str, float]:
        """The hours on each type that an intracell path cannot do without."""
        hours: dict[str, float] = defaultdict(float)
        for first, *others in self.local_steps:
            if first.type is not None and all(way.type == first.type for way in others):
                hours[first.type] += min(way.hours for way in (first, *others))
        return dict(hours)


def tasks_of(givens: Givens, families: tuple[int, ...] | None = None) -> list[Task]:
    shop, tasks = givens.shop, []
    has_targets = bool(givens.cells) and givens.policy.organization == "fractal"
    for index, product in enumerate(givens.products):
        if product.demand > 0 and product.route:
            steps = tuple(_ways(shop, product, step) for step in range(len(product.route)))
            local = any(way.local for step in steps for way in step)
            coca, cocv = shop.targets_of(product) if has_targets and local else (0.0, 1.0)
            tasks.append(Task(product, steps, coca, cocv, families[index] if families and local else None))
    return tasks


def _ways(shop: Shop, product: Product, step: int) -> tuple[Choice, ...]:
    return tuple(
        Choice(
            option.name,
            option.type,
            option.type is not None and not shop.type_named[option.type].common,
            product.demand * product.hours_per_good_unit(step, option),
        )
        for option in product.route[step].options
    )


def may_not_fit(givens: Givens, tasks: list[Task], growing: Collection[str] = ()) -> bool:
    """Whether only a program can tell if the work can be routed, when the `growing` types get all that they want.

    Sums have already shown that there are the hours for the steps with no alternative, and for those on planned types.
    """
    for task in tasks:
        is_confined = task.coca > 0 or task.own_cell is not None
        if any(first.type and others and first.pool not in givens.planned for first, *others in task.steps):
            return True
        if is_confined and any(way.local and way.pool not in growing for step in task.steps for way in step):
            return True
    return False


def bundled(tasks: list[Task], most: int) -> list[Task]:
    """About `most` tasks with targets in place of many. Whatever can route the bundles can route the tasks."""
    aimed = [task for task in tasks if task.coca > 0]
    if len(aimed) <= most:
        return tasks
    alike: dict[tuple[float, float, str], list[Task]] = defaultdict(list)
    # Tasks with the same heaviest types have least to gain from splitting differently.
    for task in sorted(aimed, key=lambda task: sorted(task.sure_hours, key=lambda name: -task.sure_hours[name])):
        only_step = task.local_steps[0][0].pool if len(task.local_steps) == 1 else ""
        alike[task.coca, task.cocv, only_step].append(task)
    size = -(-len(aimed) // most)
    bundles = [_merged(found[at : at + size]) for found in alike.values() for at in range(0, len(found), size)]
    return bundles + [task for task in tasks if task.coca == 0]


def _merged(tasks: list[Task]) -> Task:
    steps: dict[tuple[str, ...], tuple[Choice, ...]] = {}
    for task in tasks:
        for step in task.steps:
            key = tuple(way.pool for way in step)
            before = [way.hours for way in steps[key]] if key in steps else [0.0] * len(step)
            steps[key] = tuple(way._replace(hours=way.hours + h) for way, h in zip(step, before, strict=True))
    first = tasks[0]
    return Task(first.product, tuple(steps.values()), first.coca, first.cocv, bundled=len(first.local_steps) > 1)
