"""Finds the names in tables that are probably slips of the keyboard for another name."""

import re
from collections.abc import Iterator

from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.syntax import Name


def warn_of_slips(declared: list[Name], implied: list[Name], report: Report) -> None:
    """Two names are a slip apart if dropping at most one letter from each makes them equal, spaces and signs aside.

    Short words such as `mill` and `fill` often differ on purpose, so there a letter must be lost or two swapped.
    """
    near: dict[str, Name] = {}
    exact: dict[str, Name] = {}
    mistyped: dict[str, Name] = {}
    for index, name in enumerate([*declared, *implied] if implied else []):
        words = re.findall(r"[^\W\d_]+|\d+", name.key) if len(name.key) <= limits.NAME_LENGTH else []
        if not words:
            continue
        whole = _joined(words)
        shortened, slips = [whole, *_variants(words, short=False)], list(_variants(words, short=True))
        twins = [*map(near.get, shortened), *map(exact.get, slips), mistyped.get(whole)]
        if index >= len(declared) and (twin := next(filter(None, twins), None)):
            message = f"{shown(name.text)} becomes a type of its own, but is spelt much like {shown(twin.text)}"
            cure = (
                f"If they are one, add `rename {shown(name.text)[1:-1]} to {shown(twin.text)[1:-1]}` to the import;"
                f" if not, declare `machine {shown(name.text)[1:]}."
            )
            report.add("W223", message, name.span, cure, (twin.span, "the other name"))
        for owner, forms in ((near, shortened), (exact, [whole]), (mistyped, slips)):
            for form in forms:
                owner.setdefault(form, name)


def _variants(words: list[str], *, short: bool) -> Iterator[str]:
    """Digits and the shortest words are left whole: `Mill 1` and `Mill 2`, or `Line A` and `Line B`, are no slips."""
    for index, word in enumerate(words):
        if word.isdigit() or len(word) < 3 or (len(word) <= 4) != short:
            continue
        changed = [word[:at] + word[at + 1 :] for at in range(len(word)) if len(word) > 3]
        changed += [word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in range(len(word) - 1) if short]
        yield from (_joined([*words[:index], other, *words[index + 1 :]]) for other in changed)


def _joined(words: list[str]) -> str:
    return "".join(word + "." * word.isdigit() for word in words)
