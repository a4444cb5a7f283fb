"""Any bytes give a sound shop or located errors."""

import math
import pickle
import random

from fractaldsl.check import check_shop
from fractaldsl.language.load import load_shop
from fractaldsl.lsp.completion import suggestions
from fractaldsl.lsp.project import Project
from fractaldsl.lsp.symbols import Symbols
from fractaldsl.model.diagnostic import ShopError
from tests.fuzz.shops import damaged_text


def fuzz(seed, folder):
    rng = random.Random(seed)
    text = damaged_text(rng)
    content = bytearray(text.encode(rng.choice(["utf-8"] * 9 + ["utf-16", "utf-16-le", "cp1252"]), errors="replace"))
    if content and rng.random() < 0.05:
        content[rng.randrange(len(content))] = rng.randrange(256)
    path = folder / "works.shop"
    path.write_bytes(content)
    if rng.random() < 0.2:
        suggestions(text[: rng.randrange(len(text) + 1)], Symbols(Project(path, {}).statements))
    try:
        shop = load_shop(path)
        found = [*shop.warnings, *check_shop(shop)]
    except ShopError as error:
        assert any(diagnostic.is_error for diagnostic in error.diagnostics)
        shop, found = None, error.diagnostics
    for diagnostic in found:
        span = diagnostic.span
        assert diagnostic.cure and "`None`" not in diagnostic.cure and "?\n" not in diagnostic.message, diagnostic
        assert span.line >= 1 and 1 <= span.column <= len(span.source_line) + 1, diagnostic
    if shop is None:
        return "error"
    assert pickle.loads(pickle.dumps(shop)) == shop
    for product in shop.products:
        assert product.route and all(step.options for step in product.route)
        assert math.isfinite(product.demand * product.entering[0] / product.transfer)
    return "shop"
