"""How much water each node can put to use in one step, with no inflow from below it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ssdp.arrays import Floats
from ssdp.river.arcs import Arc


def _by_head(arcs: Sequence[Arc], node: int) -> dict[int, list[Arc]]:
    ways = defaultdict(list)
    for arc in arcs:
        if arc.tail == node:
            ways[arc.head].append(arc)
    return ways


def demanded_flows(arcs: Sequence[Arc], nodes: int) -> Floats:
    """Return the release from each node that covers the demands below it."""
    demanded = np.zeros(nodes + 1)
    for node in reversed(range(nodes)):
        for head, along in _by_head(arcs, node).items():
            own = sum(member.demand.max() for arc in along for member in arc.members)
            demanded[node] += min(max(own, demanded[head]), sum(a.capacity.max() for a in along))
    return demanded[:-1]


def usable_flows(arcs: Sequence[Arc], nodes: int) -> Floats:
    """Return what each node's plants can take, or the first ones below it, with its other uses."""
    usable = np.zeros(nodes + 1)
    for node in reversed(range(nodes)):
        ways = _by_head(arcs, node)
        has_plant = any(arc.is_plant for along in ways.values() for arc in along)
        for head, along in ways.items():
            own = sum((arc.capacity if arc.is_plant else arc.wanted).max() for arc in along)
            onward = 0.0 if has_plant else min(sum(a.capacity.max() for a in along), usable[head])
            usable[node] += max(own, onward)
    return np.maximum(usable[:-1], demanded_flows(arcs, nodes))
