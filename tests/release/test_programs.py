"""A script or program written against a release keeps working. Later versions may add, but not take away."""

import json
import pickle
import threading

import pytest

import fractaldsl
from benchmarks.support import state_free_loads
from tests.release import surface
from tests.release.record import HERE
from tests.support import run_cli

RELEASED = {file.parent.name: json.loads(file.read_bytes()) for file in sorted(HERE.glob("*/surface.json"))}


def each(part):
    return [(release, name) for release, offered in RELEASED.items() for name in offered[part]]


@pytest.mark.parametrize(("release", "command"), each("commands"))
def test_a_command_takes_all_that_it_took(release, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = surface.flags(command)
    for flag, samples in RELEASED[release]["commands"][command].items():
        assert bool(now[flag]) == (samples is not None), flag
        assert [value for value in samples or () if not surface.takes(command, flag, value)] == [], flag


@pytest.mark.parametrize(("release", "name"), each("signatures"))
def test_a_function_takes_all_that_it_took(release, name):
    before, now = RELEASED[release]["signatures"][name], surface.signatures()[name]
    positional = [parameter for parameter in before if parameter[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert [parameter for parameter in before if parameter not in now] == []
    assert [parameter for parameter in now if parameter not in before and parameter[2] == "required"] == []


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("--version", 0),
        ("build -h", 0),
        ("init -o fresh.shop", 0),
        ("check warned.shop", 0),
        ("fmt --check first.shop hall.shop first.layout.shop hall.layout.shop brownfield", 0),
        ("diff out/grid out/hall --markdown --all", 0),
        ("accept first.shop -o out/grid", 0),
        ("init -o first.shop", 1),
        ("check missing.shop", 1),
        ("build paper-like.shop --check", 1),
        ("score first.shop --layout nowhere", 1),
        ("diff out/grid missing.json", 1),
        ("build", 2),
        ("build first.shop --effort none", 2),
        ("sweep first.shop", 2),
        ("unknown", 2),
    ],
)
def test_exit_status(stored, line, status):
    assert run_cli(*line.split(), cwd=stored).status == status


@pytest.mark.parametrize(("event", "status"), [(ZeroDivisionError, 3), (KeyboardInterrupt, 130)])
def test_exit_status_of_a_fault_and_of_an_interruption(stored, monkeypatch, event, status):
    def fail(*arguments, **options):
        raise event

    monkeypatch.setattr("os.fsync", fail)
    assert run_cli("init", "-o", "fresh.shop", cwd=stored).status == status


def values(thing, names):
    return [getattr(thing, name) for name in names.split()]


def test_the_results_have_the_attributes_and_values_of_the_release(stored):
    old = json.loads((stored / "out/brownfield/plan.json").read_bytes())
    state_free_loads(stored)
    shop = fractaldsl.load(stored / "brownfield/pumps.shop")
    plan = fractaldsl.score(shop, stored / "out/brownfield/layout.shop", baseline="today")
    plan = pickle.loads(pickle.dumps(plan))
    assert isinstance(plan, fractaldsl.Plan)
    assert isinstance(plan.shop, fractaldsl.Shop)
    assert values(shop, "title period unit warnings") == ["Pump works", "month", "m", ()]
    assert {t.name for t in shop.types} == {machine["type"] for machine in old["machines"]}
    assert [values(p, "name demand") for p in shop.products] == [[p["name"], p["demand"]] for p in old["products"]]
    assert values(plan, "score routing_bound") == pytest.approx([old["score"], old["routing_bound"]])
    assert values(plan, "alternatives interrupted warnings") == [(), False, ()]
    assert [values(cell, "name outlines") for cell in plan.cells] == old["cells"]
    machines = {machine.id: machine for machine in plan.machines}
    for m in old["machines"]:
        expected = [m["type"], m["cell"], tuple(m["at"]), tuple(m["size"]), m["facing"], m["available"]]
        assert values(machines[m["id"]], "type cell at size facing available") == expected
    assert sum(m.load for m in plan.machines) == pytest.approx(sum(m.utilisation * m.available for m in plan.machines))
    keys = "name demand coca cocv intracell"
    for product, p in zip(plan.products, old["products"], strict=True):
        assert values(product, keys) == [p[key] for key in keys.split()]
        assert sum(path.quantity for path in product.paths) == pytest.approx(p["demand"])
        assert {len(path.stops) - len(path.trips) for path in product.paths} == {1}
    assert values(plan.baseline, "name score") == ["today", pytest.approx(old["baseline"]["score"])]
    moves = {m.machine: [values(place, "at facing") for place in (m.before, m.after)] for m in plan.baseline.moves}
    ends = {m["machine"]: (m["from"], m["to"]) for m in old["baseline"]["moves"]}
    assert moves == {machine: [[tuple(p["at"]), p["facing"]] for p in places] for machine, places in ends.items()}


def test_a_shop_from_text_and_rows_has_a_plan_for_each_phase(stored):
    text = (stored / "valves.shop").read_text().replace("demand 1000; ", "") + 'import products "orders"'
    shop = fractaldsl.make(text, {"orders": [{"name": "valve", "demand": 1000}]})
    plan = fractaldsl.solve(shop, start=stored / "valves.layout.shop", budget=0, effort="quick", jobs=1)
    phases = [[*values(phase, "name periods"), len(phase.plan.machines)] for phase in plan.phases]
    assert phases == [["launch", 10, 3], ["growth", 10, 4], ["plates / 2030", 10, 5]]


def test_solve_reports_progress_stops_and_writes(stored):
    shop, told, stop = fractaldsl.load(stored / "first.shop"), [], threading.Event()
    assert [t.count for t in shop.types] == [None, None, None, None, 1]
    plan = fractaldsl.solve(shop, effort="quick", seed=3, keep=2, jobs=1, progress=told.append, stop=stop)
    assert {type(values(progress, "stage done best")[0]) for progress in told} == {str}
    assert [type(other) for other in plan.alternatives] == [fractaldsl.Plan]
    assert [len(cell.outlines) > 0 for cell in plan.cells if cell.name] == [True] * len(plan.cells)
    assert stored / "new" / "plan.json" in fractaldsl.write(plan, stored / "new", only=["json"], force=False)
    stop.set()
    assert fractaldsl.solve(shop, effort="quick", jobs=1, stop=stop).interrupted


def test_errors_keep_their_kinds_and_attributes(stored):
    (stored / "bad.shop").write_text("machine saw\nproduct p { demand 1; route sow 1 min }\n")
    with pytest.raises(fractaldsl.ShopError) as raised:
        fractaldsl.load(stored / "bad.shop")
    error = next(each for each in raised.value.diagnostics if each.span.column == 29)
    assert isinstance(error, fractaldsl.Diagnostic)
    assert (error.code[0], error.severity, "sow" in error.message, "saw" in error.cure) == ("E", "error", True, True)
    assert values(error.span, "path line") == [str(stored / "bad.shop"), 2]
    assert fractaldsl.AuditError(["fault"]).faults == ("fault",)
    with pytest.raises(TypeError):
        fractaldsl.solve("first.shop")
    with pytest.raises(ValueError, match="effort"):
        fractaldsl.solve(fractaldsl.load(stored / "first.shop"), effort="none")
