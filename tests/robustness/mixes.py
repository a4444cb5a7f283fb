"""Small shops that mix the features at random. For a long run: `python -m tests.robustness.mixes COUNT [FIRST_SEED]`.

Each must give an audited plan or errors with a place and a cure. A long run keeps the shops that do neither.
"""

import math
import random
import shutil
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import pytest

import fractaldsl
from tests.support import write_shop

FEATURES = ("hall", "cells", "loads", "vehicles", "assemblies", "keeps", "space", "exits", "moves", "phases")


class Mix:
    """The text of one shop. With `moves`, a first text is built and accepted, and a changed one starts from it."""

    def __init__(self, seed):
        chance = self._chance = random.Random(seed)
        self.features = {name for name in FEATURES if chance.random() < 0.5}
        self.features |= {"earnings"} if seed % 2 else set()
        self._types = [f"t{number}" for number in range(chance.randint(3, 6))]
        self._counts = [chance.randint(1, 3) for _ in self._types]
        self._carriers = ["truck", "cart"] * ("vehicles" in self.features)
        self._places = ["in", "out", "wall"]
        fixed = [self._shop(), *self._machines(), *self._vehicles(), self._cells(), *self._floor()]
        self.first = "\n".join([*fixed, *self._products(), "solve { effort quick }", ""])
        work = self._products() if chance.random() < 0.7 else self.first.splitlines()[len(fixed) : -1]
        self.text = "\n".join([*fixed, *work, *self._keeps(), *self._phases(), self._solve(), ""])

    def _some(self, *fields, share=0.4):
        return [field for field in fields if self._chance.random() < share]

    def _shop(self):
        fields = ["hours 40 h", "period week"] + ["holding 0.5"] * ("earnings" in self.features)
        if "loads" in self.features:
            fields += [f"loads {self._chance.choice(['balanced', 'even'])}", *self._some("max_load 85%")]
        return f"shop {{ {'; '.join(fields + self._some('bought from in') * ('assemblies' in self.features))} }}"

    def _machines(self):
        chance = self._chance
        for name, count in zip(self._types, self._counts, strict=True):
            fields = self._some(f"count {count}", share=0.7) + self._some("common", "max_load 70%", share=0.1)
            if "hall" in self.features:
                fields.append(f"size {chance.uniform(1, 4):.1f} x {chance.uniform(1, 2.6):.1f}")
                fields += self._some("clearance 0.6")
            if "space" in self.features and ("hall" in self.features or chance.random() < 0.05):
                sides = self._some("front 1.1", "back 0.7", "left 1.4", "right 0.5")
                fields += [f"space {', '.join(sides)}"] * bool(sides)
                fields += self._some(f"pallets {chance.randint(1, 2)}", f"feed {chance.choice(['left', 'right'])}")
            if self.features & {"moves", "phases"}:
                fields += [f"move_cost {chance.choice([0, 20, 300, 4000])}", *self._some("cost 9000")]
            yield f"machine {name} {{ {'; '.join(fields)} }}"
        if self._carriers:
            yield f"machine rack {{ holds 30{'; size 4 x 1.2' * ('hall' in self.features)}; move_cost 50 }}"

    def _vehicles(self):
        yield "handling { speed 60 m/min; pickup 20 s; cost 40 }"
        if "earnings" in self.features:
            yield "operator worker { tends t0, t2; cost 30; max_load 70% }"
        for name in self._carriers:
            fields = [f"speed {self._chance.choice([40, 90])} m/min", f"cost {self._chance.choice([25, 60])}"]
            fields += self._some("pickup 45 s", "count 1", f"needs {self._chance.choice([1.5, 3])} m")
            yield f"vehicle {name} {{ {'; '.join(fields)} }}"

    def _cells(self):
        chance = self._chance
        if "cells" not in self.features:
            return "cells { count none }"
        aims = chance.choice(["", "", "design C", "coca 0.5; cocv 0.5", "organization function", "organization group"])
        return f"cells {{ count {chance.randint(2, 3)}; {aims}{'; overlap' * ('earnings' in self.features)} }}"

    def _floor(self):
        chance, machines = self._chance, sum(self._counts) + 6
        if "hall" in self.features:
            depth = chance.choice([14, 22])
            width = math.ceil(machines * chance.uniform(28, 45) / depth)
            corner = f"({width}, {depth - 4}) ({width - 5}, {depth - 4}) ({width - 5}, {depth})"
            lines = [f"outline (0, 0) ({width}, 0) {chance.choice([corner, (width, depth)])} (0, {depth})"]
            lines += [f"aisles {chance.choice([2, 3])}", *self._some("keepout pit (8, 0) to (10, 2)", share=0.2)]
            if chance.random() < 0.3:
                lines += [f"aisle main {{ width 3; path (0, 7) ({width}, 7) }}"]
        else:
            rows = chance.randint(3, 4)
            columns = math.ceil(machines * chance.uniform(1, 1.4) / rows)
            width, depth = 3 * columns, 3 * rows
            lines = [f"grid {columns} x {rows}; slot 3 x 3"]
            if "exits" in self.features or chance.random() < 0.2:
                lines = [f"grid {columns} x {rows + 1}; slot 3 x 3"]
                lines += [f"aisle main {{ width 3; path (0, 7.5) ({width}, 7.5) }}", *self._some("distance aisle")]
                depth += 3
        lines += ["dock in at (0, 7)", f"dock out at ({width}, 7)"]
        if "exits" in self.features:
            x = chance.choice([1.5, 4.5])
            lines += [f"exit door at ({x}, {depth})", *self._some(f"escape {chance.choice([30, 45, 80])} m")]
            lines += self._some(f"aisle walk {{ width 1.2; path ({x}, {depth}) ({x}, 7); walkway }}", share=0.5)
            self._places.append("door")
        if "keeps" in self.features:
            lines.append(f"zone bay ({3 * (width // 6)}, 0) to ({width}, {depth})")
        return ["floor {", *lines, "}"]

    def _step(self):
        chance = self._chance
        options = chance.sample(self._types, 1 + (chance.random() < 0.15))
        text = " or ".join(f"{name} {chance.randint(1, 9)} min" for name in options)
        clauses = self._some("setup 10 min", "scrap 3%", share=0.1)
        if self._carriers and len(options) == 1:
            clauses += self._some("transfer 20", f"by {chance.choice(self._carriers)}", share=0.2)
        return " ".join([text, *clauses])

    def _products(self):
        chance = self._chance
        count, lines = chance.randint(2, 5), []
        for number in range(count):
            steps = [self._step() for _ in range(chance.randint(1, 4))]
            parts = [f"p{later}" for later in range(number + 1, count)] + ["bolt"]
            if "assemblies" in self.features and (taken := self._some(*parts, share=0.5)):
                steps[-1] += " with " + ", ".join(f"{chance.choice([0.5, 1, 2])} {part}" for part in taken)
            steps = self._some("in", share=0.6) + self._some("rack 2 h") * bool(self._carriers) + steps
            fields = [f"demand {chance.randint(5, 70)}", f"transfer {chance.choice([1, 5, 10])}"]
            fields += self._some(f"by {chance.choice(self._carriers)}", share=0.7) if self._carriers else []
            lines.append(f"product p{number} {{ {'; '.join(fields)}; route {' -> '.join(steps + self._some('out'))} }}")
        return lines + ["product bolt { transfer 50 }"] * any("bolt" in line for line in lines)

    def _keeps(self):
        if "keeps" not in self.features:
            return []
        chance = self._chance
        one, other, third = chance.sample(self._types, 3)
        rules = [
            f"keep {one} in bay",
            f"keep {other}-1 out of bay",
            f"keep {one} {chance.choice([2, 5])} m from {other}",
        ]
        rules += [f"keep {third} within 7 m of {one}", f"keep {third}-1 within 6 m of {chance.choice(self._places)}"]
        return chance.sample(rules + [f"pin {other}-1"] * ("moves" in self.features), chance.randint(1, 3))

    def _phases(self):
        if "phases" not in self.features:
            return []
        changes = ["", "demand 140%", "demand p0 150", "demand 60%; demand p1 0"]
        chosen = self._chance.sample(changes, self._chance.randint(2, 3))
        return [f"phase f{n} {{ periods {self._chance.choice([4, 50])}; {each} }}" for n, each in enumerate(chosen)]

    def _solve(self):
        limits = [["horizon 30"], ["budget 700"], ["horizon 200", "budget 5000"], ["horizon 60", "moves 3"]]
        if "phases" in self.features:
            limits = [[], [], ["budget 4500"], ["moves 4"]]
        return f"solve {{ {'; '.join(['effort quick', *self._chance.choice(limits) * ('moves' in self.features)])} }}"


def outcome(seed, folder, only=("json",)):
    """'plan', or the codes of the errors. A plan's files are written, and its layout scores as it was built."""
    mix, start = Mix(seed), None
    try:
        if "moves" in mix.features:
            first = fractaldsl.solve(fractaldsl.load(write_shop(folder, mix.first, "first.shop")), jobs=1)
            fractaldsl.write(first, folder / "first", only=["shop"])
            start = folder / "first" / "layout.shop"
        plan = fractaldsl.solve(fractaldsl.load(write_shop(folder, mix.text)), start=start, jobs=1)
    except fractaldsl.ShopError as error:
        for found in error.diagnostics:
            assert found.cure and 1 <= found.span.line <= len(Path(found.span.path).read_text().splitlines()), found
        return ",".join(sorted({found.code for found in error.diagnostics if found.is_error}))
    fractaldsl.write(plan, folder / "build", only=only)
    if not plan.phases and plan.shop.cells.organization != "group":  # a layout names no cell's family
        assert fractaldsl.score(plan.shop, plan).score == pytest.approx(plan.score, rel=1e-6)
    return "plan"


def main(count, first_seed=0):
    ends = Counter()
    for seed in range(int(first_seed), int(first_seed) + int(count)):
        began, folder = time.process_time(), Path(tempfile.mkdtemp(prefix=f"mix-{seed}-"))
        try:
            end = outcome(seed, folder, None if seed % 5 == 0 else ("json",))
            shutil.rmtree(folder)
        except Exception:
            end = "FAILED"
            print(f"{traceback.format_exc(limit=-3)}The shop is in {folder}")
        ends[end] += 1
        features = " ".join(sorted(Mix(seed).features))
        print(f"{seed}: {end} in {time.process_time() - began:.1f} s ({features})", flush=True)
    print(dict(ends))
    return ends["FAILED"] > 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
