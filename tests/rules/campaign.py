"""Random halls with rules. For the full count: `python -m tests.rules.campaign 100 [FIRST_SEED [PROPERTY]]`."""

import sys
import time
import traceback
from collections import Counter

import pytest

import fractaldsl
from tests.rows_properties.campaign import plan_or_codes
from tests.rows_properties.halls import any_hall
from tests.rules.halls import furnished, in_rows, on_a_grid
from tests.support import shop_from


def with_rules(seed):
    """Two halls in three are in rows, and half of those have an `escape` a little above the hidden layout's."""
    text, rules = on_a_grid(seed) if seed % 3 == 0 else in_rows(seed)
    text += "\n".join([*rules, ""])
    hidden = fractaldsl.score(shop_from(text), "hidden")
    assert not hidden.violations, hidden.violations
    if seed % 3 == 1:
        text = text.replace("floor {", f"floor {{ escape {1.1 * max(m.escape for m in hidden.machines):.1f}")
    return text


def outcome(seed):
    """A plan must also score as it was built, with nothing to warn of."""
    plan = plan_or_codes(with_rules(seed))
    if isinstance(plan, str):
        assert plan != "E708", "rules that can be kept were said to clash"
        return plan
    again = fractaldsl.score(plan.shop, plan)
    assert not (plan.violations or again.violations) and again.score == pytest.approx(plan.score, rel=1e-6)
    return "plan"


def from_a_start(seed):
    """The rules come after a layout was built without them, and any number of machines may move."""
    text = with_rules(seed)
    first = plan_or_codes("\n".join(line for line in text.split("\n") if not line.startswith("keep")))
    plan = first if isinstance(first, str) else plan_or_codes(text, start=first)
    return plan if isinstance(plan, str) else "plan"


def on_any_hall(seed):
    """Turned, in any unit, with clusters, pins and one-way aisles. The rules are blind, so an error is no fault."""
    text = furnished(any_hall(seed), seed)
    plan = plan_or_codes(text)
    if isinstance(plan, str):
        return plan
    again = fractaldsl.score(plan.shop, plan)
    assert not again.violations, again.violations
    assert plan.shop.cells.organization == "group" or again.score == pytest.approx(plan.score, rel=1e-6)
    changed = plan_or_codes(furnished(any_hall(seed), seed, more=True), start=plan, moves=4)
    return f"then {changed}" if isinstance(changed, str) else "plan"


def main(count, first_seed=0, name="outcome"):
    ends = Counter()
    for seed in range(int(first_seed), int(first_seed) + int(count)):
        began = time.process_time()
        try:
            end = globals()[name](seed)
        except Exception:
            end = "FAILED"
            print(traceback.format_exc(limit=-3))
        ends[end] += 1
        print(f"{seed}: {end} in {time.process_time() - began:.1f} s", flush=True)
    print(dict(ends))
    return ends["FAILED"] > 0 or ends["plan"] < 0.95 * int(count)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
