"""What `check` shows of one imported product, so that a planner can hold it against the table."""

from typing import Any

from fractaldsl.cli.display.terminal import say, say_table
from fractaldsl.language.joining.sample import Sample
from fractaldsl.model.shop import Product
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted, figure

_MOST_ROWS = 12


def say_sample(sample: Sample) -> None:
    product = sample.product
    steps = []
    for number, (step, load) in enumerate(zip(product.route, sample.loads, strict=True), 1):
        for rank, option in enumerate(step.options):
            scrap, hours = ("", "") if rank else (f"{figure(100 * step.scrap)}%" * bool(step.scrap), figure(load))
            times = (
                ("", "", _time(option.run))
                if option.stores
                else (_time(option.run), _time(option.setup or option.away), "")
            )
            more = ("", "", "") if rank else _leg_and_components(product, number - 1)
            steps.append(("or" if rank else str(number), option.name, *times, scrap, hours, *more))
    header = ("Step", "Machine", "A piece", "A lot", "A load stays", "Scrap", "Load (h)", "Transfer", "By", "Takes")
    sizes = {"demand": product.demand, "lot": product.lot, "transfer": product.transfer}
    numbers = ", ".join(f"{word} {figure(size)}" for word, size in sizes.items() if size != 1 or word == "demand")
    say()
    say(f"Product {product.name} as it was read: {numbers}", "bold")
    say_table(header, steps, "rlrrrrrrll", _MOST_ROWS, sparse=True)
    for path in dict.fromkeys(row.path for row in sample.rows):
        rows = [row for row in sample.rows if row.path == path]
        say(f"  From {path}:")
        for row in rows[:_MOST_ROWS]:
            cells = ", ".join(f'{header} "{cell[:40]}"' for header, cell in row.cells)
            say(f"    row {row.row}: {cells}")
        if rows[_MOST_ROWS:]:
            say(f"    and {counted(len(rows) - _MOST_ROWS, 'more row')}", "dim")


def _leg_and_components(product: Product, index: int) -> tuple[str, str, str]:
    step = product.route[index]
    parts = [f"{figure(part.quantity)} {part.product}" for part in product.components if part.step == index]
    vehicle = step.vehicle or (product.vehicle if index < len(product.route) - 1 or product.used else None)
    return figure(step.transfer) if step.transfer else "", vehicle or "", listed(parts, most=4) if parts else ""


def _time(hours: float) -> str:
    return "" if not hours else f"{figure(hours * 60)} min"


def sample_document(sample: Sample) -> dict[str, Any]:
    """Times are in hours."""
    product = sample.product
    return {
        "product": product.name,
        "demand": product.demand,
        "lot": product.lot,
        "transfer": product.transfer,
        "steps": [
            {
                "options": [{"name": one.name, "run": one.run, "setup": one.setup} for one in step.options],
                "scrap": step.scrap,
                "load": load,
                "transfer": step.transfer,
                "by": step.vehicle or product.vehicle,
                "with": [{"product": c.product, "quantity": c.quantity} for c in product.components if c.step == at],
            }
            for at, (step, load) in enumerate(zip(product.route, sample.loads, strict=True))
        ],
        "rows": [
            {"path": row.path, "row": row.row, "cells": [{"column": name, "text": cell} for name, cell in row.cells]}
            for row in sample.rows
        ],
    }
