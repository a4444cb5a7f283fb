"""Respells the products and machines that a statement names, wherever it names them."""

from collections.abc import Callable
from dataclasses import replace

from fractaldsl.model.syntax import Name, Route, Statement

_KIND_NAMED = {"machine": "machine", "asset": "machine", "type": "machine"}
_KIND_NAMED |= dict.fromkeys(("product", "holding", "demand"), "product")

Rename = Callable[[str, Name], Name]
"""Takes `product` or `machine`, and gives the very name back if it stays."""


def renamed(statement: Statement, rename: Rename) -> Statement:
    """The statement itself, if no name in it changes."""
    values, body = statement.values, statement.body
    if statement.keyword == "route":
        route = statement.value(Route)
        if any(rename("machine", one.name) is not one.name for step in route.steps for one in step):
            steps = (tuple(one._replace(name=rename("machine", one.name)) for one in step) for step in route.steps)
            values = (route._replace(steps=tuple(steps)),)
    elif kind := _KIND_NAMED.get(statement.keyword):
        values = tuple(rename(kind, value) if isinstance(value, Name) else value for value in values)
        body = [renamed(field, rename) for field in body]
    elif statement.keyword in ("components", "phase"):
        body = [renamed(field, rename) for field in body]
    is_same = (values, body) == (statement.values, statement.body)
    return statement if is_same else replace(statement, values=values, body=body)
