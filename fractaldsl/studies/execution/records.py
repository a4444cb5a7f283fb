"""A study's points and results as text. Reading one back builds our own dataclasses and runs nothing else."""

import hashlib
import json
import sys
from dataclasses import fields, is_dataclass
from typing import Any

from fractaldsl.model.shop import Shop


def to_record(value: object) -> str:
    """JSON for plain values, tuples, lists, dicts and dataclasses. A Shop is left out: the study has it."""
    return json.dumps(_plain(value), separators=(",", ":"))


def from_record(text: str) -> Any:
    """Raises ValueError if the text is no record."""
    try:
        return _built(json.loads(text))
    except (LookupError, TypeError, RecursionError) as error:
        raise ValueError("not a record") from error


def _plain(value: Any) -> Any:
    if isinstance(value, Shop):
        return None
    if is_dataclass(value):
        kind = type(value)
        return [f"{kind.__module__}:{kind.__name__}", {f.name: _plain(getattr(value, f.name)) for f in fields(value)}]
    if isinstance(value, dict):
        return ["dict", [_plain(item) for item in value.items()]]
    if isinstance(value, tuple | list):
        return ["tuple" if isinstance(value, tuple) else "list", [_plain(item) for item in value]]
    return value.item() if hasattr(value, "item") else value  # numpy's numbers


def _built(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    tag, content = value
    if tag in ("tuple", "list", "dict"):
        return {"tuple": tuple, "list": list, "dict": dict}[tag](map(_built, content))
    module, _, name = str(tag).partition(":")
    kind = vars(sys.modules[module])[name] if module.startswith("fractaldsl.") else None
    if not (isinstance(kind, type) and is_dataclass(kind) and kind.__module__ == module):
        raise TypeError(tag)
    return kind(**{field: _built(item) for field, item in dict(content).items()})


class Digests:
    """Hashes by content, whatever file or line it came from. What many points share is hashed once."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[object, str]] = {}

    def of(self, value: Any) -> str:
        if not (is_dataclass(value) or isinstance(value, tuple | list | dict)):
            return json.dumps(_plain(value))
        if id(value) not in self._known:
            if is_dataclass(value):
                parts = [getattr(value, field.name) for field in fields(value) if field.compare]
            else:
                parts = list(value.items() if isinstance(value, dict) else value)
            text = f"{type(value).__name__}({','.join(map(self.of, parts))})"
            # The value is held, so that no other can take its id.
            self._known[id(value)] = (value, hashlib.sha256(text.encode()).hexdigest())
        return self._known[id(value)][1]
