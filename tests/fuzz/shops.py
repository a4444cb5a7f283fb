"""Damaged `.shop` texts, for the fuzzers of the parser and the formatter."""

import random
import re

from fractaldsl.language.parsing.grammar import keyword_terminals
from fractaldsl.language.parsing.tokens import UNITS
from fractaldsl.language.vocabulary import TOP, VOCABULARY
from tests.language.generated import Typist, random_shop

_SPLINTERS = (
    *"{}();,\n\n\"'#%/×→“”=:*-.\\\t\r\x00\x0c\x1a\u2028\u0301\ufeff\u200b°²",
    *("->", "{}", "\n}\n", "# c\n", '""', "0", "-0", "1e999", "1e-999", "1e12", "1e-9", "6,5", "3x2", "9" * 400, "nan"),
    *(
        "saw-0",
        "saw-" + "9" * 30,
        "(0, 0)",
        "100%",
        "İ",
        "ｏｒ",
        'include "works.shop"',
        'import layout a "works.shop"',
    ),
)


def _example(rng):
    block = rng.choice(list(VOCABULARY))
    fields = "; ".join(usage.example for usage in VOCABULARY[block].values() if rng.random() < 0.5)
    return fields if block == TOP or rng.random() < 0.3 else f"{block} {rng.choice(['', 'a'])} {{ {fields} }}"


def damaged_text(rng: random.Random) -> str:
    shop = random_shop(rng)
    text = Typist(rng, notes=True).typed(shop if rng.random() < 0.5 else shop[:3])
    parts = re.findall(r"\w+|.", text, re.DOTALL)
    words = [*keyword_terminals(), *UNITS]
    for _ in range(rng.choice([0, 1, 1, 1, 2, 5, 30])):
        at = rng.randrange(len(parts) + 1)
        new = rng.choice([[], [rng.choice(_SPLINTERS)], [" ", rng.choice(words), " "], ["\n", _example(rng), "\n"]])
        if rng.random() < 0.15:
            start = rng.randrange(len(parts) + 1)
            new = parts[start : start + rng.randrange(30)]
        elif rng.random() < 0.2 and (numbers := [index for index, part in enumerate(parts) if part.isdigit()]):
            parts[rng.choice(numbers)] = rng.choice(["0", "-1", "1e12", "1e-9", "1", "4999", "0.5"])
            continue
        parts[at : at + rng.choice([0, 1, 1, 4])] = new
    return "".join(parts[: rng.randrange(len(parts) + 1)] if rng.random() < 0.05 else parts)
