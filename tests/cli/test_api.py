"""The public API, held to what docs/api.md promises."""

import inspect
import json
import pickle
import re
import threading
from dataclasses import replace

import pytest

import fractaldsl
from tests.cli.shops import GRID
from tests.relayout.plants import Grid
from tests.support import ROOT, shop_from

PAGE = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
SIGNATURES = [
    "load(path)",
    "make(text, tables)",
    "score(shop, layout, *, baseline, phase)",
    "solve(shop, *, method, effort, seed, keep, spread, baseline, start, moves, horizon, budget, "
    "phase, jobs, time_limit, progress, stop)",
    "write(plan, folder, *, only, force)",
]


@pytest.fixture(scope="module")
def shop():
    return shop_from(GRID)


@pytest.fixture(scope="module")
def plan(shop):
    return fractaldsl.solve(shop, keep=2)


def test_the_public_names_are_pinned_and_documented():
    names = ["AuditError", "Diagnostic", "Plan", "Shop", "ShopError", "__version__"]
    names += ["load", "make", "score", "solve", "write"]
    assert fractaldsl.__all__ == dir(fractaldsl) == names
    for name in names:
        assert getattr(fractaldsl, name) and f"`{name}" in PAGE
    assert not hasattr(fractaldsl, "designed")


@pytest.mark.parametrize("promised", SIGNATURES)
def test_the_signatures_are_pinned_and_documented(promised):
    name = promised.partition("(")[0]
    parameters = inspect.signature(getattr(fractaldsl, name)).parameters.values()
    bare = inspect.Signature([inspect.Parameter(parameter.name, parameter.kind) for parameter in parameters])
    assert f"{name}{bare}" == promised
    assert f"`{promised}`" in PAGE


def test_every_promised_attribute_exists(shop, plan):
    with pytest.raises(fractaldsl.ShopError) as caught:
        fractaldsl.load("no-such.shop")
    measured = fractaldsl.score(shop, plan, baseline=plan.alternatives[0])
    phased = fractaldsl.solve(fractaldsl.make(Grid(1, phases=2).text()), effort="quick", jobs=1)
    measured = replace(measured, phases=phased.phases)
    objects = {"Shop": shop, "Plan": measured, "Diagnostic": caught.value.diagnostics[0], "i": 0}
    rows = re.findall(r"^\| `((?:Shop|Plan|Diagnostic)(?:\.[^`]+)?)` \| (.*) \|$", PAGE, re.MULTILINE)
    assert len(rows) > 10
    for expression, attributes in rows:
        for attribute in re.findall(r"`(\w+)`", attributes):
            assert hasattr(eval(expression, objects), attribute), f"{expression}.{attribute}"


@pytest.mark.parametrize(
    ("arguments", "kind"),
    [
        ({"method": "best"}, ValueError),
        ({"effort": 3}, ValueError),
        ({"seed": "1"}, TypeError),
        ({"seed": -1}, ValueError),
        ({"keep": 0}, ValueError),
        ({"keep": True}, TypeError),
        ({"jobs": 1.5}, TypeError),
        ({"moves": 2}, ValueError),
        ({"time_limit": float("nan")}, ValueError),
        ({"time_limit": "5"}, TypeError),
        ({"progress": True}, TypeError),
        ({"stop": True}, TypeError),
    ],
)
def test_a_bad_argument_is_named(shop, arguments, kind):
    with pytest.raises(kind, match=next(iter(arguments))):
        fractaldsl.solve(shop, **arguments)


def test_a_wrong_object_says_where_to_get_the_right_one(shop, plan, tmp_path):
    with pytest.raises(TypeError, match=r"fractaldsl\.load"):
        fractaldsl.solve("works.shop")
    with pytest.raises(TypeError, match=r"fractaldsl\.solve"):
        fractaldsl.write(shop, tmp_path)
    with pytest.raises(TypeError, match="layout"):
        fractaldsl.score(shop, None)
    with pytest.raises(ValueError, match="dwg"):
        fractaldsl.write(plan, tmp_path, only=["dwg"])


def test_a_plan_survives_pickling_and_is_written_with_its_alternatives(plan, tmp_path, capsys):
    files = fractaldsl.write(pickle.loads(pickle.dumps(plan)), str(tmp_path), only="json")
    assert files == [tmp_path / "plan.json", tmp_path / "alternatives" / "2" / "plan.json"]
    assert json.loads(files[0].read_text())["score"] == pytest.approx(plan.score)
    assert capsys.readouterr() == ("", "")


def test_a_false_plan_or_alternative_is_not_written(plan, tmp_path):
    false = replace(plan, score=plan.score / 2, alternatives=())
    for candidate in (false, replace(plan, alternatives=(false,))):
        with pytest.raises(fractaldsl.AuditError, match="score"):
            fractaldsl.write(candidate, tmp_path)
    assert not list(tmp_path.iterdir())


def test_progress_is_heard_and_stop_is_heeded(shop):
    stop, heard = threading.Event(), []

    def listen(progress):
        heard.append((progress.stage, progress.done, progress.best))
        stop.set()

    assert fractaldsl.solve(shop, effort="thorough", progress=listen, stop=stop).interrupted
    assert heard
