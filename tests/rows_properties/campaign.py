"""What must hold on any hall. For a long run: `python -m tests.rows_properties.campaign SECONDS [FIRST_SEED]`."""

import random
import re
import sys
import time
import traceback
from collections import Counter
from itertools import count

import pytest

import fractaldsl
from tests.rows_properties.halls import any_hall, roomy_hall
from tests.support import shop_from


def plan_or_codes(text, **settings):
    """An audited plan, or the codes of errors that each have a place in the text and a cure."""
    try:
        return fractaldsl.solve(shop_from(text), jobs=1, **settings)
    except fractaldsl.ShopError as error:
        for found in error.diagnostics:
            assert found.span.path.endswith("works.shop") and found.span.line <= text.count("\n") and found.cure, found
        return ",".join(sorted({found.code for found in error.diagnostics if found.is_error}))


def any_hall_gives_a_plan_or_an_error(seed):
    plan = plan_or_codes(any_hall(seed))
    if isinstance(plan, str):
        return plan
    scored = fractaldsl.score(plan.shop, plan)
    assert [found for found in scored.warnings if found.code.startswith("W70")] == []
    if plan.shop.cells.organization != "group":  # a layout does not say which family a cell serves
        assert scored.score == pytest.approx(plan.score, rel=1e-6)
    return "plan"


def a_roomy_hall_gives_a_plan(seed):
    fractaldsl.solve(shop_from(roomy_hall(seed)), jobs=1)
    return "plan"


def a_plan_can_be_started_from(seed):
    """With a few moves it is never worse; with one more machine and no move, the rest stays."""
    text, chance = either_hall(seed), random.Random(seed)
    first = plan_or_codes(text)
    if isinstance(first, str):
        return first
    again = fractaldsl.solve(first.shop, start=first, moves=chance.choice([1, 3, None]), seed=seed + 2, jobs=1)
    assert again.score <= first.score * (1 + 1e-9)
    more = re.sub(r"count (\d+); size", lambda found: f"count {int(found[1]) + 1}; size", text, count=1)
    grown = plan_or_codes(more, start=first, moves=0)
    if isinstance(grown, str):
        return f"grown {grown}"
    assert {(m.id, m.at, m.facing) for m in first.machines} < {(m.id, m.at, m.facing) for m in grown.machines}
    return "plan"


def either_hall(seed):
    return any_hall(seed) if seed % 2 else roomy_hall(seed)


PROPERTIES = any_hall_gives_a_plan_or_an_error, a_roomy_hall_gives_a_plan, a_plan_can_be_started_from


def main(seconds, first_seed=0):
    ends, deadline = Counter(), time.monotonic() + float(seconds)
    for seed in count(int(first_seed)):
        for holds in PROPERTIES:
            try:
                ends[holds.__name__, holds(seed)] += 1
            except Exception:
                ends[holds.__name__, "FAILED"] += 1
                print(f"{holds.__name__}({seed})\n{traceback.format_exc(limit=-2)}", flush=True)
        if time.monotonic() > deadline:
            break
    for (name, end), times in sorted(ends.items()):
        print(f"{name}: {end} {times}")
    return any(end == "FAILED" for _, end in ends)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
