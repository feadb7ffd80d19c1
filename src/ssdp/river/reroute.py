"""The best routing on any network, by cancelling cycles.

A routing is optimal exactly when no loop of "send more here, less there" gains anything. Bellman
and Ford's method finds such a loop, the flow is pushed round it as far as the next tier, and so on
until none is left. Started from the routing in order of preference, it takes few rounds.
"""

import numpy as np

from ssdp.arrays import Floats
from ssdp.jit import inner
from ssdp.river.preference import DEFICIT_PRIORITY
from ssdp.river.tables import Lanes, Network

# Rows of the scratch. Moves 2a and 2a + 1 send more and less along arc a.
ROOM, _PRIORITY, _VALUE, _START, _END = range(5)
BEST_PRIORITY, BEST_VALUE, _VIA = range(5, 8)


@inner
def price_moves(network: Network, month: int, lanes: Lanes, lane: int, index: int) -> None:
    """Note how far an arc's flow can rise and fall within a tier, and what each is worth."""
    arc, graph, flow = network.arcs[month, index], lanes.graph, lanes.flow[index, lane]
    duty = max(arc["duty"] + arc["per_metre"] * lanes.elevation[arc["tail"], lane], 0.0)
    more, less = 2 * index, 2 * index + 1
    graph[_START, more] = graph[_END, less] = arc["tail"]
    graph[_END, more] = graph[_START, less] = arc["head"]
    graph[ROOM, more] = graph[ROOM, less] = 0.0
    if flow < -network.tiny:
        graph[ROOM, more] = -flow
        graph[_PRIORITY, more] = DEFICIT_PRIORITY
        graph[_VALUE, more] = 0.0
        return
    bottom = 0.0
    for position in range(arc["first"], arc["last"]):
        tier = network.tiers[month, position]
        top = tier["top"] + tier["top_leap"] * lanes.leap[lane]
        value = tier["price"] * duty + tier["extra"]
        if flow > bottom + network.tiny:
            graph[ROOM, less] = flow - bottom
            graph[_PRIORITY, less] = -tier["priority"]
            graph[_VALUE, less] = -value
        if flow < top - network.tiny:
            graph[ROOM, more] = top - flow
            graph[_PRIORITY, more] = tier["priority"]
            graph[_VALUE, more] = value
            return
        bottom = top


@inner
def _relax(graph: Floats, moves: int, tiny_value: float) -> int:
    """One pass of Bellman and Ford. Return the last node that a better way was found to, or -1."""
    changed = -1
    for move in range(moves):
        if graph[ROOM, move] > 0:
            start, end = int(graph[_START, move]), int(graph[_END, move])
            priority = graph[BEST_PRIORITY, start] + graph[_PRIORITY, move]
            value = graph[BEST_VALUE, start] + graph[_VALUE, move]
            best = graph[BEST_PRIORITY, end]
            if priority > best or (
                priority == best > -np.inf and value > graph[BEST_VALUE, end] + tiny_value
            ):
                graph[BEST_PRIORITY, end], graph[BEST_VALUE, end] = priority, value
                graph[_VIA, end] = move
                changed = end
    return changed


@inner
def _gainful_loop(graph: Floats, moves: int, nodes: int, tiny_value: float) -> int:
    """Return a node on a loop that gains, or -1. `graph[_VIA]` leads back round the loop."""
    for node in range(nodes):
        graph[BEST_PRIORITY, node] = graph[BEST_VALUE, node] = 0.0
        graph[_VIA, node] = -1
    while True:
        node = _relax(graph, moves, tiny_value)
        if node < 0:
            return -1
        # A trail of more steps than there are nodes has entered a loop.
        for _ in range(nodes):
            if graph[_VIA, node] >= 0:
                node = int(graph[_START, int(graph[_VIA, node])])
        if graph[_VIA, node] >= 0:
            return node


@inner
def best_path(network: Network, graph: Floats, start: int, end: int) -> bool:
    """In an optimal routing, find the best way to move more water between two nodes, if any.

    What each unit gains on it is `graph[BEST_PRIORITY, end]`, then `graph[BEST_VALUE, end]`.
    """
    nodes = network.nodes.shape[1] + 1
    for node in range(nodes):
        graph[BEST_PRIORITY, node], graph[BEST_VALUE, node] = -np.inf, 0.0
        graph[_VIA, node] = -1
    graph[BEST_PRIORITY, start] = 0.0
    for _ in range(nodes):
        # Looser than `reroute`, so that a loop which it let pass as rounding gains nothing here.
        if _relax(graph, 2 * network.arcs.shape[1], nodes * network.tiny_value) < 0:
            return graph[_VIA, end] >= 0 > graph[_VIA, start]
    return False


@inner
def push(
    network: Network, month: int, lanes: Lanes, lane: int, start: int, end: int, most: float
) -> float:
    """Send water along the way just found, as far as the next tier, and return how much."""
    graph, room = lanes.graph, most
    for sending in (False, True):
        node = end
        while True:
            move = int(graph[_VIA, node])
            node = int(graph[_START, move])
            if sending:
                lanes.flow[move // 2, lane] += -room if move % 2 else room
                price_moves(network, month, lanes, lane, move // 2)
            else:
                room = min(room, graph[ROOM, move])
            if node == start:
                break
    return room


@inner
def reroute(network: Network, month: int, lanes: Lanes, lane: int) -> None:
    """Turn one lane's feasible flows into the best ones with the same balance at every node."""
    arcs, nodes = network.arcs.shape[1], network.nodes.shape[1] + 1
    for index in range(arcs):
        price_moves(network, month, lanes, lane, index)
    for _ in range(1_000_000):
        node = _gainful_loop(lanes.graph, 2 * arcs, nodes, network.tiny_value)
        if node < 0:
            return
        push(network, month, lanes, lane, node, node, np.inf)
    raise RuntimeError("the routing did not converge")
