import json
import multiprocessing
import pickle
import threading
from dataclasses import replace

import pytest

from fractaldsl.model.diagnostic import ShopError, Span
from fractaldsl.model.plan import Need
from fractaldsl.model.shop import MachineType
from fractaldsl.solver.control import Control
from fractaldsl.studies.execution.records import Digests, from_record
from fractaldsl.studies.execution.store import FOLDER
from fractaldsl.studies.runner import Interrupted, Runner
from tests.studies.points import Multiples, die, slow_after_the_first, square


def stopping_at(share, jobs):
    stop = threading.Event()
    return Control(jobs, progress=lambda progress: stop.set() if progress.done >= share else None, stop=stop)


def squares(folder, control):
    with Runner(control, folder) as runner:
        return runner.run("squaring", square, [(str(folder), n) for n in range(4)]), runner


def calls(folder):
    return sorted(len(marks.read_text()) for marks in folder.glob("called-*"))


EXPECTED = [{n: [Need("lathe", n / 3, n * n), (float("inf"), None)]} for n in range(4)]


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_come_in_order(tmp_path, jobs):
    assert squares(tmp_path, Control(jobs))[0] == EXPECTED


def test_points_are_kept_for_their_own_set_up_and_the_last_takes_the_idle_cores(tmp_path):
    with Runner(Control(2), tmp_path) as runner:
        assert runner.run("doubling", Multiples(2).of, [1, 2, 3]) == [(2, 1), (4, 1), (6, 2)]
        assert runner.run("tripling", Multiples(3).of, [1]) == [(3, 2)]


def test_a_worker_builds_a_set_up_once_and_from_its_fields_alone():
    doubles = Multiples(2)
    doubles.of(1, Control())
    first, second = (pickle.loads(pickle.dumps(doubles.of)).__self__ for _ in range(2))
    assert first is second and first == doubles


def test_an_interrupted_study_resumes_and_then_leaves_nothing_behind(tmp_path):
    with pytest.raises(Interrupted) as stopped:
        squares(tmp_path, stopping_at(0.5, jobs=1))
    assert stopped.value.finished == 2
    results, runner = squares(tmp_path, Control(1))
    assert (results, runner.resumed, calls(tmp_path)) == (EXPECTED, 2, [1, 1, 1, 1])
    runner.forget()
    assert not (tmp_path / FOLDER).exists()


def test_the_points_of_another_release_are_worked_out_again(tmp_path, monkeypatch):
    squares(tmp_path, Control(1))
    monkeypatch.setattr("fractaldsl.studies.runner.__version__", "0.0.1")
    assert (squares(tmp_path, Control(1))[1].resumed, calls(tmp_path)) == (0, [2, 2, 2, 2])


def test_damaged_points_are_worked_out_again(tmp_path):
    squares(tmp_path, Control(1))
    cut, changed, binary, _ = sorted((tmp_path / FOLDER).iterdir())
    cut.write_text(cut.read_text()[:80])
    changed.write_text(changed.read_text().replace("lathe", "mill"))
    binary.write_bytes(b"\x80\x04\xff")
    assert squares(tmp_path, Control(1))[0] == EXPECTED
    assert calls(tmp_path) == [1, 2, 2, 2]


def test_stopping_ends_busy_workers(tmp_path):
    with pytest.raises(Interrupted), Runner(stopping_at(0.1, jobs=2), tmp_path) as runner:
        runner.run("waiting", slow_after_the_first, [(str(tmp_path), n) for n in range(8)])
    assert runner.finished == 1
    assert not multiprocessing.active_children()


def test_a_killed_worker_is_an_error_with_a_cure():
    with pytest.raises(ShopError, match="E872"), Runner(Control(2)) as runner:
        runner.run("dying", die, [1, 2])


@pytest.mark.parametrize(
    "tag", ["builtins:dict", "fractaldsl.studies.execution.store:Store", "fractaldsl.nowhere:Need", 7]
)
def test_a_record_builds_only_our_dataclasses(tag):
    with pytest.raises(ValueError, match="not a record"):
        from_record(json.dumps([tag, {}]))


def test_a_key_follows_the_model_and_not_its_place_in_a_file():
    lathe, digests = MachineType("lathe", available=80.0), Digests()
    assert digests.of(lathe) == digests.of(replace(lathe, span=Span("elsewhere.shop", 9)))
    assert digests.of(lathe) != digests.of(replace(lathe, available=80.5))
