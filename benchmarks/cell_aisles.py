"""The halls below 100 machines with design D: with cell aisles of 1.6 m, beside main aisles of 3 m alone."""

from collections.abc import Iterator
from statistics import mean

from benchmarks.row_shops import HALLS
from benchmarks.support import Build, Figure, build_text
from fractaldsl.geometry.floor_use import paving
from fractaldsl.model.floor import Aisle


def run(quick: bool) -> Iterator[Figure]:
    travel, paved = [], []
    for hall in [hall for hall in HALLS if hall.machines < 100][: 1 if quick else None]:
        text = hall.text() if hall.targets else hall.text().replace("cells {", "cells { design D;")
        ours, plain = (
            build_text(text.replace("floor {", f"floor {{ aisles 3 m; {more}"), "--only", "json")
            for more in ("cell_aisles 1.6 m", "")
        )
        travel.append(Figure(hall.name, ours.plan["score"], plain.plan["score"], "without", "score", "", True))
        paved.append(Figure(f"{hall.name}, aisles", _paved(ours), _paved(plain), "without", "m²", "", True))
        yield from (travel[-1], paved[-1])
    for name, figures, most in (("travel", travel, 88), ("floor under aisles", paved, 85)):
        share = 100 * mean(each.ours / each.peer for each in figures)
        yield Figure(f"cell aisles, mean {name}", share, 100.0, "without", "%", f"at most {most}", share <= most)


def _paved(built: Build) -> float:
    aisles = (each for each in built.plan["floor"]["aisles"] if not each["walkway"])
    return paving(Aisle(each["name"], each["width"], tuple(map(tuple, each["path"]))) for each in aisles).area
