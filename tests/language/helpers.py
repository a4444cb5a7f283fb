from fractaldsl.language.load import load_shop
from fractaldsl.model.diagnostic import ShopError

BASE = "machine saw\nmachine lathe\nproduct shaft { demand 10; route saw -> lathe }\n"
"""Three lines that make a valid shop."""


def load(text, **others):
    """The shop in a text. Other `.shop` files are given by their stems."""
    return load_shop("works.shop", {"works.shop": text} | {f"{stem}.shop": other for stem, other in others.items()})


def diagnostics(text, **others):
    try:
        return load(text, **others).warnings
    except ShopError as error:
        return error.diagnostics


def codes(text, **others):
    return [diagnostic.code for diagnostic in diagnostics(text, **others)]


def places(text):
    return [(diagnostic.span.line, diagnostic.code) for diagnostic in diagnostics(text)]
