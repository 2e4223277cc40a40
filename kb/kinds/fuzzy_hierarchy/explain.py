"""Why a hierarchy gave what it gave."""

from kb.engines.inference.network import Node, Trace
from kb.engines.inference.risk_path import risk_path
from kb.engines.inference.rule_text import rule_text
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.values import plain, term_of
from kb.kinds.fuzzy_hierarchy.verdict import worse_way
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy


def explain(case: Case, hierarchy: Hierarchy, trace: Trace, figure: str) -> Json:
    path = risk_path(hierarchy.network, trace, hierarchy.spans, figure, worse_way(case.criterion))
    return {
        "path": [
            {
                "name": step.name,
                "value": plain(trace.values[step.name]),
                "term": term_of(hierarchy, trace, step.name),
                "effect": step.effect,
            }
            for step in path
        ],
        "nodes": {node.name: _node(hierarchy, trace, node) for node in hierarchy.network.nodes},
    }


def _node(hierarchy: Hierarchy, trace: Trace, node: Node) -> Json:
    about = {"level": hierarchy.values[node.targets[0]].level, "outputs": list(node.targets)}
    if node.controller is None:
        return about | {
            "formula": hierarchy.item.body["nodes"][node.name]["formula"],
            "inputs": {s: {"source": s, "value": plain(trace.values[s])} for s in node.sources},
        }
    system, given = node.controller.system, trace.given.get(node.name)
    fired = sorted(trace.fired.get(node.name, ()), key=lambda rule: -rule[1])
    return about | {
        "rule_base": hierarchy.rule_bases[node.name].key.seen_from(hierarchy.item.key.project),
        "inputs": {
            name: {
                "source": node.sources[k],
                "value": given[k] if given else plain(trace.values[node.sources[k]]),
                "memberships": variable.memberships(given[k]) if given else {},
            }
            for k, (name, variable) in enumerate(system.inputs)
        },
        "rules": [
            {"number": index + 1, "text": rule_text(system.rules[index]), "strength": strength}
            for index, strength in fired
        ],
    }
