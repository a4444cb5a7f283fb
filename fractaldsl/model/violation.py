"""How a layout falls short of what its shop asks. Decisions go by the kind, and never by the words."""

from dataclasses import dataclass
from typing import Literal

from fractaldsl.model.diagnostic import Diagnostic, Span, span_field

AS_IT_STANDS = "The layout is taken as it stands. If this is a slip, correct it; `at` is the footprint's centre."


@dataclass(frozen=True)
class Kind:
    name: str
    nature: Literal["blocked", "crowded", "broken", "hidden", "overloaded", "off_target"]
    """`blocked` cannot be built so. `crowded` can, and a plant as found may stay that way.
    `broken` is a rule that the user stated, which holds in every design."""
    code: str
    cure: str = AS_IT_STANDS
    pin_cure: str | None = None
    """Where pins alone cause it, this cures the error. None: such pins are not checked for it."""

    @property
    def falls_short(self) -> bool:
        """Whether it concerns the work, and not where things stand."""
        return self.nature in ("overloaded", "off_target")


@dataclass(frozen=True)
class Violation:
    kind: Kind
    name: str
    """The machine, or in words the aisle or the cells."""
    what: str
    """Goes on from that name to make a sentence."""
    related: tuple[tuple[Span, str], ...] = ()
    other: str | None = None
    """The machine that it clashes with."""
    span: Span = span_field()

    @property
    def warning(self) -> Diagnostic:
        return Diagnostic(self.kind.code, f"{self.name} {self.what}", self.span, self.kind.cure, self.related)
