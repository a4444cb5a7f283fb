"""The fields of each kind of import."""

from collections.abc import Mapping

from fractaldsl.importers.tables.words import Measure
from fractaldsl.language.imports.request import TableKind

PRODUCT_NUMBERS: dict[str, Measure] = {
    "demand": "amount",
    "transfer": "amount",
    "lot": "amount",
    "coca": "fraction",
    "cocv": "fraction",
}
STEP_NUMBERS: dict[str, Measure] = {"time": "time", "per": "amount", "setup": "time", "scrap": "fraction"}
_EQUIPMENT: dict[str, Measure] = {
    "width": "length",
    "depth": "length",
    "clearance": "length",
    "hours": "hours",
    "efficiency": "fraction",
    "move_cost": "money",
}
SIDES = ("front", "back", "left", "right")
_LATER_EQUIPMENT: dict[str, Measure] = {
    "max_load": "fraction",
    "holds": "amount",
    **{f"space_{side}": "length" for side in SIDES},
    "pallets": "amount",
    "feed": "flag",
}

_FOUND_BY_NAME: Mapping[TableKind, Mapping[str, Measure]] = {
    "routings": {"product": "name", "step": "step", "machine": "name", **STEP_NUMBERS, **PRODUCT_NUMBERS},
    "products": {"name": "name", **PRODUCT_NUMBERS},
    "machines": {"name": "name", "count": "amount", **_EQUIPMENT, "cost": "money", "common": "flag"},
    "assets": {"name": "name", "type": "name", **_EQUIPMENT},
    "flows": {"from": "name", "to": "name", "trips": "amount"},
    "layout": {"machine": "name", "x": "length", "y": "length", "facing": "angle", "cell": "name"},
    "components": {"parent": "name", "component": "name", "quantity": "amount", "step": "flag", "level": "flag"},
    "names": {"id": "name", "name": "name"},
    "phases": {"product": "name", "phase": "flag", "demand": "amount"},
}
NAMED_ONLY: Mapping[TableKind, Mapping[str, Measure]] = {
    "routings": {"basis": "flag", "fixed": "flag", "by": "flag"},
    "products": {"by": "flag"},
    "machines": _LATER_EQUIPMENT,
    "assets": _LATER_EQUIPMENT,
    "components": {"per": "amount"},
    "phases": {"periods": "amount"},
}
"""Read only where the block names the column. Every new field goes here, so that no old table changes its meaning."""

MEASURES: Mapping[TableKind, Mapping[str, Measure]] = {
    kind: {**fields, **NAMED_ONLY.get(kind, {})} for kind, fields in _FOUND_BY_NAME.items()
}
OF_A_STEP = ("machine", "step", *STEP_NUMBERS, "basis", "fixed")
"""Where a row holds a whole route, each of these has a column for each step."""
OF_A_LEG = ("transfer", "by")
"""There, these have one column for all steps or one for each."""
SEVERAL: Mapping[TableKind, tuple[str, ...]] = {
    "routings": ("demand", *OF_A_STEP, *OF_A_LEG),
    "products": ("demand",),
    "phases": ("demand",),
}
"""The fields that may have more than one column."""
REQUIRED: Mapping[TableKind, tuple[str, ...]] = {
    "routings": ("product", "machine"),
    "products": ("name",),
    "machines": ("name",),
    "assets": ("name", "type"),
    "flows": ("from", "to", "trips"),
    "layout": ("machine", "x", "y"),
    "components": ("component",),
    "names": ("id", "name"),
    "phases": ("product", "demand"),
}
ALIASES: Mapping[tuple[TableKind, str], tuple[str, ...]] = {
    ("products", "name"): ("product",),
    ("machines", "name"): ("machine", "type"),
    ("assets", "name"): ("asset", "id"),
    ("layout", "machine"): ("id", "asset", "name"),
    ("components", "parent"): ("assembly",),
    ("components", "component"): ("child", "part"),
    ("components", "quantity"): ("qty", "qty per", "quantity per"),
    ("phases", "product"): ("name",),
}
"""Headers that serve when no column has the field's own name."""

ORDERED_KINDS = ("flows", "layout")
"""Without a header, their columns are taken in the order of `MEASURES`."""
WORD_SETTINGS = {
    "hidden": ("read", "skip"),
    "alternatives": ("yes",),
    "repeats": ("add", "once"),
    "quantities": ("each", "total"),
}
_OWN_SETTINGS = {"routings": ("alternatives",), "components": ("top", "repeats", "quantities")}
_SETTINGS = ("header", "last_row", "hidden", "encoding", "ignore")
"""Lines of the block that are written like fields, but name no column to read."""

FIELDS: Mapping[TableKind, tuple[str, ...]] = {
    kind: (*fields, *_SETTINGS, *_OWN_SETTINGS.get(kind, ())) for kind, fields in MEASURES.items()
}
