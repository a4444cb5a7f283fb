"""Random valid shops that use the whole language, and the many ways in which each may be typed."""

import random
import unicodedata
from dataclasses import dataclass, field

NAMES = (
    *("saw", "lathe", "route", "or", "min", "x", "oregon", "to", "machine", "in", "cell", "per", "a.b-c", "_9", "x2"),
    *("Säge", "旋盤", "खराद", "Straße", "CNC lathe", '12" saw', "5axis", "a#b", "a -> b", "{", "C:\\tmp", "“q”", "🔧"),
)
_UNIT_FORMS = {"min": ("min", "Minutes"), "h": ("h", "hr", "HOURS"), "m": ("m", "metres"), "ft": ("ft", "feet")}
_UNIT_FORMS |= {"in": ("in", "inches"), "deg": ("deg", "°"), "%": ("%",), "mm": ("mm",), "s": ("s", "sec")}


class Name(str):
    pass


class Unit(str):
    pass


@dataclass
class Line:
    """Words are keywords, numbers and signs, unless they are a Name or a Unit."""

    words: list[str]
    block: list["Line"] | None = field(default=None)


def line(*words, block=None):
    flat = [part for word in words for part in (word if isinstance(word, list) else [word])]
    return Line([word if isinstance(word, str) else str(word) for word in flat], block)


def random_shop(rng: random.Random) -> list[Line]:
    *types, dock, outside, asset = map(Name, rng.sample(NAMES, rng.randint(5, 8)))
    products = list(map(Name, rng.sample(NAMES, rng.randint(1, 3))))

    def some(*lines):
        return rng.sample(lines, rng.randint(0, len(lines)))

    def number():
        return rng.choice(["3", "0.75", "1_200", "1.2e1", "17.25"])

    def time():
        return [number(), Unit(rng.choice(["min", "h", "s"]))] if rng.random() < 0.8 else [number()]

    def point(x=None, y=None):
        unit = [Unit("ft")] if x is None and rng.random() < 0.3 else []
        return ["(", rng.choice(["-2", "4.5"]) if x is None else x, ",", number() if y is None else y, *unit, ")"]

    def step():
        words = []
        for stop in rng.sample([*types, asset], rng.choice([1, 1, 2])):
            words += ["or", stop, *time(), *rng.choice([[], ["per", "20"], ["setup", *time()]])]
        return words[1:] + rng.choice([[], ["scrap", "3", Unit("%")]])

    def route():
        steps = [[dock], *(step() for _ in range(rng.randint(1, 9))), [outside]]
        return line("route", [word for one in steps for word in ("->", *one)][1:])

    corners = [word for x, y in ((0, 0), (90, 0), (90, 40), (45, 70), (0, 40)) for word in point(x, y)]
    aisle = line(
        "aisle", Name("main"), block=[line("width", 3), line("path", point(0, 9), point(9, 9)), line("one_way")]
    )
    first, second = Name(f"{types[0]}-2"), Name(f"{types[1]}-1")
    shop = [
        line("shop", Name("A title"), block=[line("hours", 80), line("units", Unit("m"), ",", Unit("min"))]),
        line("asset", asset, block=[line("type", types[0]), *some(line("clearance", 20, Unit("in")))]),
        line("cells", block=some(line("policy", "duplicate"), line("design", "D"), line("targets", "band"))),
        line("cell", Name("north"), block=[line("machines", 2, types[0], ",", types[1])]),
        line(
            "cell",
            Name("south"),
            block=[line("like", Name("north")), *some(line("area", point(0, 0), "to", point(4, 3)))],
        ),
        line(
            "floor",
            block=[
                line("dock", dock, "at", point()),
                line("outside", outside, block=[line("leave", dock), line("return", dock)]),
                line("slot", 2, "x", 3, Unit("m")),
                *some(line("outline", corners), aisle, line("columns", 1, "x", 1, "at", point(), "every", 9, "x", 9)),
            ],
        ),
        *(
            line("machine", one, block=some(line("common"), line("size", 2, "x", 1.5), line("cost", number())))
            for one in types
        ),
        *(line("product", one, block=[line("demand", number()), route(), line("lot", 5)]) for one in products),
        *some(
            line("pin", first, "at", point(), "facing", 37, Unit("deg")),
            line("cluster", Name("pair"), block=[line(first, ",", second)]),
            line("layout", Name("today"), block=[line(second, "at", point(), "cell", Name("north")), aisle]),
            line("solve", block=some(line("seed", 7), line("effort", "quick"))),
            line("handling", block=[line("speed", 70, Unit("m"), "/", Unit("min"))]),
            line("scenario", Name("peak"), block=[line("demand", products[0], 130, Unit("%")), line("down", second)]),
        ),
    ]
    rng.shuffle(shop)
    return shop


class Typist:
    """Types a shop in a style of their own. With `notes`, they also add comments and empty lines, and respell names."""

    def __init__(self, rng: random.Random, notes: bool) -> None:
        self.rng, self.notes = rng, notes
        self.comments: list[str] = []

    def typed(self, shop: list[Line]) -> str:
        return self._block(shop).replace("\n", self.rng.choice(["\n", "\r\n"]))

    def _block(self, lines):
        return "".join(self._line(one) + self.rng.choice([self._break, self._break, lambda: ";"])() for one in lines)

    def _line(self, one):
        text, previous = "", ""
        for word in one.words:
            sign, after_sign = (w if type(w) is str else "" for w in (word, previous))
            may_break = sign in ("->", "or") or after_sign in ("->", "or", ",") or (after_sign, sign) == (")", "(")
            may_touch = sign in ("->", ",", "(", ")") or after_sign in ("->", ",", "(") or isinstance(word, Unit)
            if may_break and self.rng.random() < 0.3:
                text += self._break()
            elif not (may_touch and previous != "units" and self.rng.random() < 0.5):
                text += self._space()
            text, previous = text + self._word(word), word
        if one.block or (one.block is not None and self.rng.random() < 0.5):
            before, after = (self.rng.choice([self._space, self._break])() for _ in range(2))
            text += f"{before}{{{after}{self._block(one.block)}}}"
        return text

    def _word(self, word):
        rng = self.rng
        if isinstance(word, Unit):
            return rng.choice(_UNIT_FORMS[word])
        if not isinstance(word, Name):
            return {"->": rng.choice(["->", "→"]), "x": rng.choice("xX×")}.get(word, rng.choice([word, word.upper()]))
        bare = word[0] not in "5🔧“" and not set(word) & set(' "#{:') and word != "cell"
        if bare and not (self.notes and rng.random() < 0.3):
            return word
        opening, closing = rng.choice(['""', "“”"]) if "“" not in word else '""'
        return opening + word.replace('"', '""') + closing

    def _space(self):
        return self.rng.choice([" ", " ", "  ", "\t", "\u00a0"])

    def _break(self):
        text = ""
        for _ in range(self.rng.choice([1, 1, 2, 3]) if self.notes else 1):
            if self.notes and self.rng.random() < 0.3:
                self.comments.append(f'# note {len(self.comments)}: "{{ -> {unicodedata.normalize("NFD", "é")}')
                text += self._space() + self.comments[-1]
            text += "\n"
        return text
