"""The kinds of table, and the fields and settings of each."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from fractaldsl.model.diagnostic import NOWHERE, Span
from fractaldsl.tables.cells.words import Measure


class Field(NamedTuple):
    """A column that a kind of table may have, and what an import block says of it."""

    measure: Measure
    read: Literal["always", "if found", "if named"] = "if found"
    """Every new field is read only if the block names it, so that no old table changes its meaning."""
    aliases: tuple[str, ...] = ()
    """Headers that serve when none has the field's own name."""
    several: Literal["", "added", "steps", "legs"] = ""
    """What it means to name several columns: a sum; one for each step in a row; or that, or one for all steps."""
    carried: Literal["", "anywhere", "in front"] = ""
    """Where the column must stand for a value that is given once for a parent to hold for all its rows."""
    keyword: str = ""
    column: str | int | None = None
    """The header, or the number from 1, that the block gives."""
    unit: str | None = None
    span: Span = NOWHERE

    @property
    def headers(self) -> tuple[str, ...]:
        if self.column is None:
            return (self.keyword, *self.aliases)
        return (self.column,) if isinstance(self.column, str) else ()

    @property
    def must_exist(self) -> bool:
        return self.read == "always" or self.column is not None or self.unit is not None


_NAME = Field("name", "always")
_AMOUNT = Field("amount")
_LENGTH = Field("length")
_OF_A_PRODUCT = {
    "demand": Field("amount", several="added"),
    "lot": _AMOUNT,
    "transfer": _AMOUNT,
    "coca": Field("fraction"),
    "cocv": Field("fraction"),
    "holding": Field("money", "if named"),
}
_OF_EQUIPMENT = {
    "width": _LENGTH,
    "depth": _LENGTH,
    "clearance": _LENGTH,
    "hours": Field("hours"),
    "efficiency": Field("fraction"),
    "move_cost": Field("money"),
    "max_load": Field("fraction", "if named"),
    "holds": Field("amount", "if named"),
    **{f"space_{side}": Field("length", "if named") for side in ("front", "back", "left", "right")},
    "pallets": Field("amount", "if named"),
    "feed": Field("flag", "if named"),
    "attended": Field("fraction", "if named"),
}

KINDS: Mapping[str, Mapping[str, Field]] = {
    "routings": {
        "product": _NAME,
        "step": Field("step", several="legs"),
        "machine": Field("name", "always", several="steps", carried="in front"),
        "time": Field("time", several="steps"),
        "per": Field("amount", several="steps", carried="anywhere"),
        "setup": Field("time", several="steps"),
        "scrap": Field("fraction", several="steps"),
        **_OF_A_PRODUCT,
        "transfer": Field("amount", several="legs"),
        "basis": Field("flag", "if named", several="steps", carried="anywhere"),
        "fixed": Field("flag", "if named", several="steps", carried="in front"),
        "by": Field("flag", "if named", several="legs", carried="in front"),
    },
    "products": {"name": Field("name", "always", ("product",)), **_OF_A_PRODUCT, "by": Field("flag", "if named")},
    "machines": {
        "name": Field("name", "always", ("machine", "type")),
        "count": _AMOUNT,
        **_OF_EQUIPMENT,
        "cost": Field("money"),
        "common": Field("flag"),
    },
    "assets": {"name": Field("name", "always", ("asset", "id")), "type": _NAME, **_OF_EQUIPMENT},
    "operators": {
        "name": Field("name", "always", ("operator", "role")),
        "tends": Field("name", "always", ("machines", "machine")),
        "count": _AMOUNT,
        "cost": Field("money", aliases=("rate",)),
        "hours": Field("hours"),
        "efficiency": Field("fraction"),
        "max_load": Field("fraction"),
    },
    "flows": {"from": _NAME, "to": _NAME, "trips": Field("amount", "always")},
    "layout": {
        "machine": Field("name", "always", ("id", "asset", "name")),
        "x": Field("length", "always"),
        "y": Field("length", "always"),
        "facing": Field("angle"),
        "cell": Field("name"),
    },
    "components": {
        "parent": Field("name", aliases=("assembly",)),
        "component": Field("name", "always", ("child", "part")),
        "quantity": Field("amount", aliases=("qty", "qty per", "quantity per")),
        "step": Field("flag", carried="in front"),
        "level": Field("flag"),
        "per": Field("amount", "if named", carried="anywhere"),
    },
    "names": {"id": _NAME, "name": _NAME},
    "phases": {
        "product": Field("name", "always", ("name",)),
        "phase": Field("flag"),
        "demand": Field("amount", "always", several="added"),
        "periods": Field("amount", "if named"),
    },
}
"""The first field of each names the parent of a row."""

WORD_SETTINGS = {
    "hidden": ("read", "skip"),
    "alternatives": ("yes",),
    "repeats": ("add", "once"),
    "quantities": ("each", "total"),
    "components": ("skip", "add"),
}
_OWN_SETTINGS = {
    "routings": ("alternatives", "components"),
    "products": ("components",),
    "components": ("top", "repeats", "quantities"),
}
LINES = {
    kind: (*fields, "header", "last_row", "hidden", "encoding", "ignore", *_OWN_SETTINGS.get(kind, ()))
    for kind, fields in KINDS.items()
}
"""For each kind, the words with which a line of its block may begin, besides the grammar's keywords."""
