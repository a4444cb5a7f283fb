"""What a table became, in plain values."""

ROUTINGS = "product,step,machine,time,demand\n"
ROUTES = "machine saw\nproduct a { route saw }\nproduct b { route saw }\n"


def routes(shop):
    return {p.name: [[(o.name, round(o.run * 60, 9)) for o in step.options] for step in p.route] for p in shop.products}


def demands(shop):
    return {product.name: product.demand for product in shop.products}
