"""Finds the names in tables that are probably slips of the keyboard for another name."""

import re
from collections.abc import Iterator

from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.syntax import Name


def warn_of_slips(declared: list[Name], implied: list[Name], report: Report) -> None:
    first: dict[str, Name] = {}
    for index, name in enumerate(implied and declared + implied):
        twins = [
            twin
            for form in _forms(name.key[: limits.NAME_LENGTH])
            if (twin := first.setdefault(form, name)) is not name
        ]
        if twins and index >= len(declared):
            ours, theirs = (shown(each.text) for each in (name, twins[0]))
            cure = f"If they are one, add `rename {ours[1:-1]} to {theirs[1:-1]}` to the import;"
            cure += f" if not, declare `machine {ours[1:]}."
            message = f"{ours} becomes a type of its own, but is spelt much like {theirs}"
            report.add("W223", message, name.span, cure, (twins[0].span, "the other name"))


def _forms(key: str) -> Iterator[str]:
    """Names that share one are a slip apart: a letter lost or mistyped, or two swapped; spaces and signs aside.

    Short words such as `mill` and `fill` often differ on purpose, so there only an inner letter may be lost. Digits and
    single letters are left whole, as in `Mill 1` and `Line A`.
    """
    words = [word + "." * word.isdigit() for word in re.findall(r"[^\W\d_]+|\d+", key)]
    for index, word in enumerate(words):
        places = range(len(word)) if word[4:] else range(1, 3) if word[3:] else ()
        forms = [word[:at] + word[at + 1 :] for at in places] + [word[0] + "".join(sorted(word[1:]))] * (len(word) < 5)
        for form in [word, *forms * word.isalpha()]:
            yield "".join([*words[:index], form, *words[index + 1 :]])
