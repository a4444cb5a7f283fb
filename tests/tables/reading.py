"""What a table became, in plain values."""

from fractaldsl.solver.planning.capacity import needs_of

ROUTINGS = "product,step,machine,time,demand\n"
ROUTES = "machine saw\nproduct a { route saw }\nproduct b { route saw }\n"


def routes(shop):
    return {p.name: [[(o.name, round(o.run * 60, 9)) for o in step.options] for step in p.route] for p in shop.products}


def demands(shop):
    return {product.name: product.demand for product in shop.products}


def loads(shop):
    return {need.type: round(need.load, 6) for need in needs_of(shop)}


def table_warnings(shop):
    return [warning.code for warning in shop.warnings if warning.code.startswith("W3")]
