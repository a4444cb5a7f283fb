"""One guessed import, and its text."""

import re
from dataclasses import dataclass, field

from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.tables.cells.words import mentioned_unit
from fractaldsl.tables.files.sheet import printable, shown, some
from fractaldsl.tables.grid.header import places
from fractaldsl.tables.guessing.survey import Survey
from fractaldsl.tables.kinds import KINDS

A_GUESS = "TODO: this column is only a guess"

_REMARKS = {
    "flows": "# The table gives trips between machines. It has no times, so each type gets one machine.\n",
    "components": "# A component without a route is bought in. `check` lists them, with the demands that follow.\n"
    "# They travel nowhere until the `shop` block names their dock, as in `bought from receiving`.\n",
    "names": "# Where the other tables give one of these ids, the product gets its name.\n",
}
_WITHOUT = {
    "time": '# time "Column" in min: TODO: without times nothing is loaded, and each type gets one machine',
    "count": "# TODO: no column seems to give the `count`, so it follows from the load{}",
    "quantity": '# quantity "Column": TODO: without it, an assembly takes one of each',
}
_QUESTIONS = {
    "length": "TODO: in metres? If not, add `in mm` or `in ft`",
    "fraction": "TODO: add `in %` if 3 means 3%",
    "lot": "TODO: are these the sizes of the lots, and not their numbers?",
    "hours": "TODO: are these the hours of one machine, in the shop's period?",
}


@dataclass
class Guess:
    kind: str
    survey: Survey
    columns: dict[str, int]
    is_sure: bool = True
    notes: dict[str, str] = field(default_factory=dict)
    """A remark for the line of a field."""
    lines: dict[str, str] = field(default_factory=dict)
    """Whole lines, by their first word. They replace those for `columns`."""

    def settle(self, doubt: Diagnostic) -> bool:
        """Take the line for a field that a message offers, and mark it. Whether that changed anything."""
        offered = re.match(r'[^`]*`((\w+) (?!"\.\.\.")[^`]+)`', doubt.cure)
        if not offered or offered[2] in self.lines or offered[2] not in KINDS[self.kind]:
            return False
        self.lines[offered[2]] = f"{offered[1]}  # TODO: {printable(doubt.message)}. Is this line right?"
        return True

    def text(self) -> str:
        """Every column that will be read is written out. A chart has no block."""
        survey = self.survey
        above = _REMARKS.get(self.kind, "")
        if self.kind == "flows" and not self.columns:
            return f"{above}import flows {survey.source}\n"
        above += f"# TODO: does this table hold {self.kind}? That is only a guess.\n" * (not self.is_sure)
        free = [at for at in range(len(survey.headers)) if at not in self.columns.values()]
        lines = {}
        for name, its in KINDS[self.kind].items():
            by_name = [
                at for at in places(its._replace(keyword=name), survey.headers) if at in free and its.read != "if named"
            ]
            at = self.columns.get(name, min(by_name, default=None))
            note = self.notes.get(name)
            if at is None and its.read == "always" and name not in self.lines:
                at = free.pop(0) if free else 0
                note = f"TODO: which column names the {name}? This one is only a guess"
            if at is None:
                rest = f". Not read: {some([survey.headers[at] for at in free])}" if free else ""
                lines[name] = _WITHOUT.get(name, "").format(rest)
            else:
                header = survey.sheet.cell(survey.header, at)
                if name == "hours" or not mentioned_unit(header, its.measure):
                    note = note or _QUESTIONS.get("lot" if header.lower() in ("lot", "los") else its.measure)
                lines[name] = f"{name} {survey.sheet.as_source(survey.header, at)}" + f"  # {note}" * bool(note)
        block = "".join(f"  {line}\n" for line in (lines | self.lines).values() if line)
        read = re.sub("  # .*", "", block)
        if survey.header is None:
            above += "# The table has no header, so its columns go by number. They hold cells like these:\n"
            above += "".join(f"#   {at}: {shown(max(its[:20]))}\n" for at, its in enumerate(survey.cells[:40], 1))
        elif left := [cell for cell in survey.headers if cell and shown(cell) not in read]:
            above += f"# Columns that are not used: {some(left, 30)}.\n"
        return f"{above}import {self.kind} {survey.source} {{\n{block}}}\n"
