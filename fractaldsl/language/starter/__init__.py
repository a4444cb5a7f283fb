"""The shops that `fractaldsl init` writes."""

from fractaldsl.language.starter.text import starter_shop

__all__ = ["starter_shop"]
