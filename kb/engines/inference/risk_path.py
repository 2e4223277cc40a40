"""The path by which risk spreads from an input to an output."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kb.engines.inference.network import Network, Node, Trace
from kb.engines.inference.variables import Variable

SCAN = 41


@dataclass(frozen=True)
class Step:
    name: str
    # How far the next value on the path would improve if this one alone were at its best.
    effect: float | None = None


def risk_path(
    network: Network, trace: Trace, spans: Mapping[str, Variable], output: str, worse: int
) -> list[Step]:
    """From an input up to the output. `worse` is 1 if a higher output is worse, else -1.

    Going down from the output, it follows at each node the source that does it most harm. Where a
    node has no value, it follows the cause.
    """
    path = [Step(output)]
    while (node := network.makers.get(name := path[-1].name)) and node.sources:
        if math.isnan(trace.values[name]):
            causes = [s for s in node.sources if math.isnan(trace.values[s])]
            causes += [node.sources[k] for at, k in trace.outside if at is node]
            if not causes:
                break
            path.append(Step(causes[0]))
        else:
            step, worse = _worst_source(node, trace, spans, name, worse)
            path.append(step)
    return path[::-1]


def _worst_source(
    node: Node, trace: Trace, spans: Mapping[str, Variable], target: str, worse: int
) -> tuple[Step, int]:
    """The source, and which way is worse for it."""
    ranked = []
    for source in sorted(set(node.sources)):
        span = node.ranges[node.sources.index(source)] if node.controller else spans[source]
        now = min(max(trace.values[source], span.low), span.high)
        scan = np.r_[span.across(SCAN), now]
        columns = [
            scan if s == source else np.full(len(scan), trace.values[s]) for s in node.sources
        ]
        harm = worse * node.over(columns, len(scan), clamp=True)[node.targets.index(target)]
        harm[-1] = worse * trace.values[target]
        best = scan[harm <= np.nanmin(harm) + 1e-12 * np.nanmax(np.abs(harm))]
        effect = 0.0 if best[-1] == now else float(harm[-1] - np.nanmin(harm))
        # A source that is as good as it gets is worse away from its best values. Where another
        # source masks it wholly, it is taken to run the same way as the node.
        offset = now - best[np.abs(best - now).argmin()] if effect else scan.mean() - best.mean()
        way = int(np.sign(offset)) or worse
        (low, high), place = span.ends, span.position(now)
        badness = way * ((place - low) / ((high - low) or 1) - 0.5)
        ranked.append((float(f"{effect:.9g}"), badness, Step(source, effect), way))
    return max(ranked, key=lambda entry: entry[:2])[2:]
