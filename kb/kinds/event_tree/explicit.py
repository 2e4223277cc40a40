"""An event tree with its short forms written out, for formats that have none."""

from typing import Any

from kb.items import Json
from kb.kinds.event_tree.conditions import VALUE_FIELDS, meaning, negation, rest_of, value_of
from kb.kinds.event_tree.schema import NUMBERS, state_of
from kb.kinds.event_tree.table import as_tree


def explicit(body: Json) -> Json:
    """The body with a `tree`, a `state` on every path, and no `happened` or `otherwise`.

    The complement of a fuzzy number or of a model's output cannot be written out. Such a path
    holds that value, and `complement: true`.
    """
    plain = {name: value for name, value in body.items() if name != "table"}
    plain["tree"] = _node(body, as_tree(body) if "table" in body else body["tree"])
    if "branches" in body:
        plain["branches"] = {name: _node(body, node) for name, node in body["branches"].items()}
    if "functional_events" in body:
        plain["functional_events"] = [_bare(event) for event in body["functional_events"]]
    return plain


def _bare(node: Json) -> Json:
    return {k: v for k, v in node.items() if k not in (*VALUE_FIELDS, "happened", "otherwise")}


def _node(body: Json, node: Json) -> Json:
    if "then" in node:
        return node | {"then": _node(body, node["then"])}
    if "fork" not in node:
        return node
    values = [_value(body, node["fork"], path) for path in node["paths"]]
    others = [v for v, path in zip(values, node["paths"], strict=True) if "otherwise" not in path]
    paths = [
        {"state": state_of(path)}
        | _bare(_node(body, path))
        | (_complement(others) if "otherwise" in path else value)
        for path, value in zip(node["paths"], values, strict=True)
    ]
    return node | {"paths": paths}


def _value(body: Json, fork: str, path: Json) -> Json:
    if "happened" not in path:
        return value_of(path)
    return meaning(body, fork) if path["happened"] else _complement([meaning(body, fork)])


def _complement(values: list[Json]) -> Json:
    if all("formula" in value for value in values):
        formulas: list[Any] = [value["formula"] for value in values]
        return {"formula": negation(formulas[0] if len(formulas) == 1 else {"or": formulas})}
    if all("probability" in value for value in values):
        return {"probability": rest_of(value["probability"] for value in values)}
    return next(v for v in values if v.keys() & NUMBERS[1:]) | {"complement": True}
