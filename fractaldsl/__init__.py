"""Factory layout as code. The names here are the whole public API; docs/api.md describes them."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"
__all__ = [
    "AuditError",
    "Diagnostic",
    "Plan",
    "Shop",
    "ShopError",
    "__version__",
    "load",
    "make",
    "score",
    "solve",
    "write",
]

if TYPE_CHECKING:
    from fractaldsl.api import AuditError, Diagnostic, Plan, Shop, ShopError, load, make, score, solve, write
else:

    def __getattr__(name):
        # Nothing is imported before it is used, so that each command pays only for what it needs.
        if name in __all__:
            return getattr(import_module("fractaldsl.api"), name)
        raise AttributeError(f"module 'fractaldsl' has no attribute {name!r}")

    def __dir__():
        return __all__
