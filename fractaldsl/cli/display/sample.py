"""What `check` shows of one imported product, so that a planner can hold it against the table."""

from typing import Any

from fractaldsl.cli.display.terminal import say, say_table
from fractaldsl.language.imports.sample import Sample
from fractaldsl.model.wording import counted, figure

_MOST_ROWS = 12


def say_sample(sample: Sample) -> None:
    product = sample.product
    steps = []
    for number, (step, load) in enumerate(zip(product.route, sample.loads, strict=True), 1):
        for rank, option in enumerate(step.options):
            scrap, hours = ("", "") if rank else (f"{figure(100 * step.scrap)}%" * bool(step.scrap), figure(load))
            steps.append(
                ("or" if rank else str(number), option.name, _time(option.run), _time(option.setup), scrap, hours)
            )
    header = ("Step", "Machine", "A piece", "A lot", "Scrap", "Load (h)")
    used = [at for at in range(len(header)) if any(step[at] for step in steps)]
    sizes = {"demand": product.demand, "lot": product.lot, "transfer": product.transfer}
    numbers = ", ".join(f"{word} {figure(size)}" for word, size in sizes.items() if size != 1 or word == "demand")
    say()
    say(f"Product {product.name} as it was read: {numbers}", "bold")
    align = "".join("l" if at == 1 else "r" for at in used)
    say_table([header[at] for at in used], [[step[at] for at in used] for step in steps], align, _MOST_ROWS)
    for path in dict.fromkeys(row.path for row in sample.rows):
        rows = [row for row in sample.rows if row.path == path]
        say(f"  From {path}:")
        for row in rows[:_MOST_ROWS]:
            cells = ", ".join(f'{header} "{cell[:40]}"' for header, cell in row.cells)
            say(f"    row {row.row}: {cells}")
        if rows[_MOST_ROWS:]:
            say(f"    and {counted(len(rows) - _MOST_ROWS, 'more row')}", "dim")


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
            }
            for step, load in zip(product.route, sample.loads, strict=True)
        ],
        "rows": [
            {"path": row.path, "row": row.row, "cells": [{"column": name, "text": cell} for name, cell in row.cells]}
            for row in sample.rows
        ],
    }
