"""No edit of an accepted layout is lost without a refusal or --force, and the commands see it at once."""

import random
import re
from collections import Counter

import pytest

import fractaldsl
from tests.cli.shops import Desk, poses
from tests.workbench.benches import served

SHOP = """
shop "A" { hours 80 h }
handling { speed 50 m/min; cost 55 }
machine a { move_cost 1 }; machine b { move_cost 1 }; machine c { move_cost 1 }
product p { demand 100; route a 2 min -> b 6 min -> c 4 min }
floor { grid 12 x 3; slot 2 x 2 }
cells { count none }
solve { effort quick; method paper }
"""
PLACE = re.compile(r"(\w-1) at \((\d+) m, (\d+) m\)")


def move(file, machine, x, y):
    file.write_text(re.sub(rf"{machine} at \(.*?\)", f"{machine} at ({x} m, {y} m)", file.read_text()))


def places(file):
    return {(name, int(x), int(y)) for name, x, y in PLACE.findall(file.read_text())} if file.exists() else set()


def free_slot(file, skipped=()):
    taken = {*(place[1:] for place in places(file)), *skipped}
    return next((x, y) for x in range(23, 0, -2) for y in (1, 3, 5) if (x, y) not in taken)


@pytest.fixture
def edited(tmp_path):
    desk = Desk(tmp_path, SHOP)
    desk.build_and_accept()
    move(desk.accepted, "a-1", *free_slot(desk.accepted))
    return desk


@pytest.mark.parametrize("builds", [["--only pdf"], ["--only json"], ["--only shop", "--only shop --fresh"]])
def test_accept_refuses_where_the_built_layout_lacks_the_edit(edited, builds):
    text = edited.accepted.read_text()
    for flags in builds:
        edited.succeed("build", *flags.split())
    assert (edited.run("accept").status, edited.accepted.read_text()) == (1, text)


def test_taking_an_edit_back_is_an_edit_too(edited):
    before = (edited.out / "layout.shop").read_text()
    edited.build()
    edited.accepted.write_text(before)
    assert "E773" in edited.run("accept").stderr


def test_a_layout_that_a_program_wrote_did_not_start_from_the_edit(edited):
    edited.build()
    fractaldsl.write(fractaldsl.solve(fractaldsl.load(edited.shop), jobs=1), edited.out, only=["shop"])
    assert "E773" in edited.run("accept").stderr


def test_the_commands_take_whichever_is_newer_and_say_so(edited):
    def taken(command="score"):
        said = edited.succeed(command, "--only", "json", "-j", "1", "-o", edited.out / "seen").stdout
        return "accepted" if "Taking the accepted layout" in said else "Taking the last build's" in said and "built"

    def is_edited():
        return {(name, *at) for name, (at, _) in poses(edited.plan("seen")).items()} == places(edited.accepted)

    assert [taken(command) for command in ("stress", "simulate", "score")] == ["accepted"] * 3 and is_edited()
    edited.build(only="csv")
    assert taken() == "accepted" and is_edited()
    edited.build("--fresh")
    assert taken() == "built" and not is_edited()
    edited.succeed("accept", "--force")
    assert taken() == "built"


class Planner:
    """Does things at random, and remembers each edit until it is accepted, edited again or given up with --force."""

    def __init__(self, folder, seed):
        self.desk, self.chance = Desk(folder, SHOP), random.Random(seed)
        self.phases, self.edits, self.used, self.counts = [], set(), set(), Counter()
        if seed % 3:
            self.write_phases(["x", "y", "z"])
        self.desk.build_and_accept()

    def files(self):
        return {path.name: places(path) for path in sorted(self.desk.folder.glob("works.layout*.shop"))}

    def write_phases(self, names):
        self.phases = names
        self.desk.shop.write_text(SHOP + "".join(f"phase {name} {{ periods 5 }}\n" for name in names))

    def change_phases(self):
        self.write_phases(self.chance.choice([self.phases[1:], self.chance.sample("wxyz", self.chance.randint(0, 3))]))

    def build(self):
        only = self.chance.choice(["shop", "shop", "json,shop", "json", "csv"])
        self.desk.succeed("build", "--only", only, "-j", "1", *self.chance.choice([[], [], ["--fresh"]]))

    def editing(self, edit, file):
        before, slot = self.files(), free_slot(file, self.used)
        self.used.add(slot)
        machine = self.chance.choice(["a-1", "b-1", "c-1"])
        edit(machine, *slot)
        for name, now in self.files().items():
            if new := now - before.get(name, set()):
                self.edits = {each for each in self.edits if (each[0], each[1][0]) != (name, machine)}
                self.edits |= {(name, place) for place in new if place == (machine, *slot)}

    def edit_by_hand(self):
        file = self.desk.folder / self.chance.choice(list(self.files()))
        self.editing(lambda *place: move(file, *place), file)

    def save_in_the_workbench(self):
        def save(*place):
            with served(self.desk.shop, phase=self.chance.choice([None, *self.phases])) as tab:
                tab.move(*place)
                assert tab.ask("save")["draft"]["saved"]

        self.used |= {place[1:] for each in self.files().values() for place in each}
        self.editing(save, self.desk.accepted)

    def accept(self):
        before, force = self.files(), self.chance.random() < 0.15
        one = ["--phase", self.chance.choice(self.phases)] if self.phases and self.chance.random() < 0.2 else []
        run = self.desk.run("accept", *one, *["--force"] * force)
        self.counts[run.status] += 1
        if run.status:
            assert (run.status, self.files()) == (1, before)
            return
        # The first phase has left its own file for the usual one.
        gone = before.keys() - self.files().keys()
        self.edits = {("works.layout.shop" if name in gone else name, place) for name, place in self.edits}
        assert force or not self.lost()
        names = one[1:] or self.phases
        accepted = {f"works.layout.{name}.shop" for name in names}
        accepted |= {"works.layout.shop"} if names[:1] == self.phases[:1] else set()
        self.edits = {each for each in self.edits if each[0] not in accepted}

    def lost(self):
        return [(name, place) for name, place in self.edits if place not in self.files().get(name, ())]


def test_no_edit_is_lost_in_random_sequences(tmp_path):
    counts = Counter()
    for seed in range(6):
        (folder := tmp_path / str(seed)).mkdir()
        planner, done = Planner(folder, seed), []
        actions = {"build": 7, "accept": 7, "edit_by_hand": 4, "change_phases": 2, "save_in_the_workbench": 1}
        for action in planner.chance.choices(list(actions), list(actions.values()), k=25):
            done.append(action)
            getattr(planner, action)()
            assert not planner.lost(), (seed, done)
        counts += planner.counts
    assert min(counts[0], counts[1]) >= 5
