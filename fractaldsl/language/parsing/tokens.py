"""Cuts text into tokens. Whether a word is a keyword, a unit or a name is left to the parser, which knows the place."""

import math
import re
import unicodedata
from collections.abc import Iterator

from fractaldsl.language.report import Report
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.spelling import continues_word, starts_word
from fractaldsl.model.units import name_key

_UNIT_SPELLINGS = {
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "mm": "millimetre millimetres millimeter millimeters",
    "cm": "centimetre centimetres centimeter centimeters",
    "m": "metre metres meter meters",
    "in": "inch inches",
    "ft": "foot feet",
    "deg": "degree degrees °",
    "%": "",
}
UNITS = {spelling: unit for unit, others in _UNIT_SPELLINGS.items() for spelling in (unit, *others.split())}
"""The short form of each spelling of a unit."""

BAD = "BAD"
"""The type of a token that no statement can hold. It is already reported."""
COMMENT = "COMMENT"
END = "_END"
EOF = "$END"
SIGNS = {
    ";": END,
    "{": "_OPEN",
    "}": "RBRACE",
    "(": "_LEFT",
    ")": "RPAR",
    ",": "_COMMA",
    "/": "SLASH",
    "->": "_ARROW",
    "→": "_ARROW",
    "×": "_TIMES",
    "%": "UNIT",
    "°": "UNIT",
}
BREAK_AFTER = ("_ARROW", "_OR", "_COMMA", "_LEFT", "TO")
BREAK_BEFORE = ("_ARROW", "_OPEN", "_LEFT", "RPAR")
"""A line break beside one of these, or before `or`, does not end the statement."""

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = rf"[-+−]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(
    rf"""[\s\u200b\u200e\u200f\u2060\ufeff]*+(?:
      (?P<WORD>[A-Za-z_][A-Za-z0-9_.]*+(?:-++[A-Za-z0-9_.]++)*+)(?!-*[^\x00-\x7f])
    | (?P<NUMBER>{_NUMBER})
    | (?P<slip>//.*|/\*.*|[-–—−=]+>(?<!(?<![-–—−=])->)|[>⇒⟶➔➜*=:])
    | (?P<sign>->|[;{{}}(),/→×%°])
    | (?P<COMMENT>\#.*)
    | (?P<STRING>"(?:[^"]|"")*+"|[“”„](?:[^“”]|[“”]{{2}})*+[“”]|[“”„"][^“”"]*+[“”"])
    | (?P<other>.)
    )""",
    re.VERBOSE | re.DOTALL,
)
_MORE_DIGITS = re.compile(r"(?:[.,_:'’]+[0-9]+)+")
_MORE_DIGITS_IN_POINT = re.compile(r"(?:[._:'’]+[0-9]+)+")
_CONTROL = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


class Source:
    """A file's name and its lines."""

    def __init__(self, text: str, path: str) -> None:
        self.path = path
        # Old Windows editors end a file with Ctrl-Z.
        text = text.removeprefix("\ufeff").removesuffix("\x1a")
        self.lines = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


class Token:
    __slots__ = ("column", "line", "source", "text", "type")

    def __init__(self, type: str, text: str, source: Source, line: int, column: int) -> None:
        self.type = type
        self.text = text
        self.source = source
        self.line = line
        self.column = column

    @property
    def span(self) -> Span:
        source = self.source
        return Span(source.path, self.line, self.column, len(self.text) or 1, source.lines[self.line - 1])

    @property
    def key(self) -> str:
        return self.text.lower() if self.text.isascii() else name_key(self.text)

    @property
    def unquoted(self) -> str:
        if self.type != "STRING":
            return self.text
        inside = self.text[1:-1].replace('""', '"')
        return inside if self.text[0] == '"' else re.sub("[“”]{2}", '"', inside)

    @property
    def number(self) -> float:
        """NaN if the scanner has reported it as malformed."""
        return float(self.text.replace("−", "-")) if re.fullmatch(_NUMBER, self.text) else math.nan

    @property
    def is_line_break(self) -> bool:
        return self.type == END and not self.text

    def touches(self, earlier: "Token") -> bool:
        return self.line == earlier.line and self.column == earlier.column + len(earlier.text)


def scan(source: Source, report: Report) -> Iterator[Token]:
    """The tokens of a file. A run of line breaks is one token, and comments are left where they stand."""
    depth = 0
    for number, line in enumerate(source.lines, 1):
        if line.startswith("<<<<<<< "):
            cure = "Keep the lines that you want between `<<<<<<<` and `>>>>>>>`, and delete the three marker lines."
            report.add(
                "E103", "this file has an unresolved merge conflict", Span(source.path, number, 1, 7, line), cure
            )
            report.raise_errors()
        last = None
        for token in scan_line(source, number, 0, len(line), report, depth):
            depth = 1 if token.type == "_LEFT" else 0 if token.type in ("RPAR", "_OPEN", "RBRACE") else depth
            last = last if token.type == COMMENT else token
            yield token
        if last is not None:
            depth = depth if last.type in ("_LEFT", "_COMMA") else 0
            yield Token(END, "", source, number, last.column + len(last.text))


def scan_line(source: Source, number: int, start: int, stop: int, report: Report, depth: int = 0) -> Iterator[Token]:
    line = source.lines[number - 1]
    while found := _TOKEN.match(line, start, stop):
        kind = found.lastgroup or ""
        token = Token(kind, found[kind], source, number, found.start(kind) + 1)
        start = found.end()
        if kind == "sign":
            token.type = SIGNS[token.text]
            depth = 1 if token.text == "(" else 0 if token.text in "){}" else depth
        elif kind == "NUMBER":
            if more := (_MORE_DIGITS_IN_POINT if depth else _MORE_DIGITS).match(line, start, stop):
                token.text += more[0]
                _report_number(token, report)
        elif kind == "STRING":
            if control := _CONTROL.search(token.text):
                place = Token(BAD, control[0], source, number, token.column + control.start())
                _report_character(place, report)
        elif kind == "other":
            _finish_other(token, line[:stop], report)
        elif kind == "slip" and not _mend_slip(token, report):
            continue
        start = token.column - 1 + len(token.text)
        yield token


def _finish_other(token: Token, line: str, report: Report) -> None:
    """A word with letters beyond ASCII, or a character that the language does not have."""
    start = stop = token.column - 1
    if starts_word(token.text):
        while stop < len(line) and (line[stop] == "-" or continues_word(line[stop])):
            stop += 1
        token.type = "WORD"
        token.text = line[start:stop].rstrip("-")
        return
    token.type = BAD
    if token.text in '"“”„':
        cure = 'Close it with `"` on the same line. Inside quotes, a quote is written `""`.'
        report.add("E104", "this quote is never closed", token.span, cure)
        return
    if token.text in "'‘" and (single := re.match("['‘][^'’]*['’]", line[start:])):
        token.text = single[0]
        cure = f'Write "{token.text[1:-1]}".'
        report.add("E103", "names take double quotes, not single ones", token.span, cure)
        return
    _report_character(token, report)
    while stop < len(line) and not line[stop].isspace() and line[stop] not in '{};#"':
        stop += 1
    token.text = line[start:stop]


def _report_character(token: Token, report: Report) -> None:
    character = token.text
    if character.isprintable() and not unicodedata.combining(character):
        named = f"`{character}`"
        cure = "Remove it. If it is part of a name or a path, put the whole in double quotes."
    else:
        named = f"the character U+{ord(character):04X}"
        cure = "Remove it; your editor may not show it."
    report.add("E103", f"{named} cannot stand here", token.span, cure)


def _mend_slip(token: Token, report: Report) -> bool:
    """Report a habit from another language and read it as it was meant. False if it stands for nothing."""
    if token.text.startswith("/"):
        token.type, sign, cure = COMMENT, token.text[:2], "A comment starts with `#`."
    elif token.text in "=:":
        token.type, sign, cure = BAD, token.text, "Remove it: a value follows its keyword after a space."
    elif token.text == "*":
        token.type, sign, cure = "_TIMES", token.text, "A size is written `3 x 2`; the language does no arithmetic."
    else:
        token.type, sign, cure = "_ARROW", token.text, "Steps are joined by `->`."
    report.add("E103", f"`{sign}` cannot stand here", token.span, cure)
    return token.type != BAD


def _report_number(token: Token, report: Report) -> None:
    text = token.text
    marks = re.findall("[.,]", text)
    digits = re.sub("[,.'’_]", "", text)
    whole, _, decimals = text.replace(",", ".").rpartition(".")
    decimal = f"{re.sub('[^-0-9]', '', whole)}.{decimals}"
    if ":" in text:
        cure = "Write a time as one number and its unit, such as `90 min` or `1.5 h`."
    elif marks == [","] and re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", text):
        cure = f"Write `{digits}` or `{text.replace(',', '_')}` if the comma marks thousands, else `{decimal}`."
    elif marks and marks.count(marks[-1]) == 1:
        cure = f"Write `{decimal}`: the decimal mark is a point."
    elif re.fullmatch(r"-?[0-9]{1,3}([.,'’][0-9]{3})+", text):
        cure = f"Write `{digits}`, or mark the thousands with `_`."
    else:
        cure = "Write it like `1200`, `1_200` or `0.75`. If it is a name, put it in double quotes."
    report.add("E105", f"`{text[:40]}` is not a number", token.span, cure)
