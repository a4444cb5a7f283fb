"""Names as source text, and guesses at what a misspelt one was meant to be."""

import unicodedata
from collections.abc import Iterable, Sequence

from fractaldsl.model.units import name_key

# The keywords that may stand where a name may: at the start of a layout's line, and after `down`.
_CAPTURING_KEYWORDS = frozenset({"aisle", "cell", "outline"})


def starts_word(character: str) -> bool:
    return character.isalpha() or character == "_"


def continues_word(character: str) -> bool:
    """The two joiners are part of how Persian and the Indic scripts are spelt."""
    return character.isalnum() or character in "_.\u200c\u200d" or unicodedata.category(character).startswith("M")


def is_word(text: str) -> bool:
    """Whether the text is a name without quotes."""
    return (
        bool(text)
        and starts_word(text[0])
        and not text.endswith("-")
        and all(character == "-" or continues_word(character) for character in text)
    )


def in_quotes(text: str) -> str:
    """Text in double quotes. Source text cannot break inside quotes, and in a name a break counts as a space."""
    one_line = " ".join(text.splitlines())
    return '"' + one_line.replace('"', '""') + '"'


def quoted(name: str) -> str:
    """A name as source text that is safe wherever a name may stand: in quotes only if it needs them."""
    return name if is_word(name) and name_key(name) not in _CAPTURING_KEYWORDS else in_quotes(name)


def closest(name: str, known: Iterable[str]) -> str | None:
    """The known name that is most like this one, if any is near enough to be what was meant."""
    from difflib import get_close_matches

    spelling_of = {name_key(candidate): candidate for candidate in known}
    key = name_key(name)
    matches = get_close_matches(key, spelling_of, n=1, cutoff=0.66)
    matches = matches or [candidate for candidate in spelling_of if sorted(candidate) == sorted(key)]
    return spelling_of[matches[0]] if matches else None


def did_you_mean(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A cure: "Did you mean `lathe`?" if a known name is near, else `otherwise`."""
    guess = closest(name, known)
    return otherwise if guess is None else f"Did you mean `{quoted(guess)}`?"


def listed(words: Sequence[str], joint: str = "and", most: int = 8) -> str:
    """Words as prose: "a, b and c". A long list ends in a count."""
    if len(words) > most:
        return f"{', '.join(words[:most])} {joint} {len(words) - most:,} more"
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
