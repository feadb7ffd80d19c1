"""The best routing on any network, by cancelling cycles.

A routing is optimal exactly when no loop of "send more here, less there" gains anything. Bellman
and Ford's method finds such a loop, the flow is pushed round it as far as the next tier, and so on
until none is left. Started from the routing in order of preference, it takes few rounds.
"""

from ssdp.arrays import Floats, Table
from ssdp.jit import inner
from ssdp.river.preference import DEFICIT_PRIORITY
from ssdp.river.tables import Lanes, Network

# Rows of the scratch. Moves 2a and 2a + 1 send more and less along arc a.
_ROOM, _PRIORITY, _VALUE, _START, _END = range(5)
BEST_PRIORITY, BEST_VALUE, _VIA = range(5, 8)


@inner
def _price_moves(network: Network, month: int, lanes: Lanes, lane: int, index: int) -> None:
    """Note how far an arc's flow can rise and fall within a tier, and what each is worth."""
    arc, graph, flow = network.arcs[month, index], lanes.graph, lanes.flow[index, lane]
    duty = max(arc["duty"] + arc["per_metre"] * lanes.elevation[arc["tail"], lane], 0.0)
    more, less = 2 * index, 2 * index + 1
    graph[_START, more] = graph[_END, less] = arc["tail"]
    graph[_END, more] = graph[_START, less] = arc["head"]
    graph[_ROOM, more] = graph[_ROOM, less] = 0.0
    if flow < -network.tiny:
        graph[_ROOM, more] = -flow
        graph[_PRIORITY, more] = DEFICIT_PRIORITY
        graph[_VALUE, more] = 0.0
        return
    bottom = 0.0
    for position in range(arc["first"], arc["last"]):
        tier = network.tiers[month, position]
        top = tier["top"] + tier["top_leap"] * lanes.leap[lane]
        value = tier["price"] * duty + tier["extra"]
        if flow > bottom + network.tiny:
            graph[_ROOM, less] = flow - bottom
            graph[_PRIORITY, less] = -tier["priority"]
            graph[_VALUE, less] = -value
        if flow < top - network.tiny:
            graph[_ROOM, more] = top - flow
            graph[_PRIORITY, more] = tier["priority"]
            graph[_VALUE, more] = value
            return
        bottom = top


@inner
def _gainful_loop(graph: Floats, arcs: Table, nodes: int, tiny_value: float) -> int:
    """Return a node on a loop that gains, or -1. `graph[_VIA]` leads back round the loop."""
    for node in range(nodes):
        graph[BEST_PRIORITY, node] = graph[BEST_VALUE, node] = 0.0
        graph[_VIA, node] = -1
    while True:
        changed = -1
        for move in range(2 * len(arcs)):
            if graph[_ROOM, move] > 0:
                start, end = int(graph[_START, move]), int(graph[_END, move])
                priority = graph[BEST_PRIORITY, start] + graph[_PRIORITY, move]
                value = graph[BEST_VALUE, start] + graph[_VALUE, move]
                ahead = priority - graph[BEST_PRIORITY, end]
                if ahead > 0 or (ahead == 0 and value > graph[BEST_VALUE, end] + tiny_value):
                    graph[BEST_PRIORITY, end], graph[BEST_VALUE, end] = priority, value
                    graph[_VIA, end] = move
                    changed = end
        if changed < 0:
            return -1
        # A trail of more steps than there are nodes has entered a loop.
        for _ in range(nodes):
            if graph[_VIA, changed] < 0:
                break
            changed = int(graph[_START, int(graph[_VIA, changed])])
        if graph[_VIA, changed] >= 0:
            return changed


@inner
def reroute(network: Network, month: int, lanes: Lanes, lane: int) -> None:
    """Turn one lane's feasible flows into the best ones with the same balance at every node."""
    arcs, graph = network.arcs[month], lanes.graph
    for index in range(len(arcs)):
        _price_moves(network, month, lanes, lane, index)
    for _ in range(1_000_000):
        first = _gainful_loop(graph, arcs, network.nodes.shape[1] + 1, network.tiny_value)
        if first < 0:
            return
        room = graph[_ROOM, int(graph[_VIA, first])]
        for push in (False, True):
            node = first
            while True:
                move = int(graph[_VIA, node])
                node = int(graph[_START, move])
                if push:
                    lanes.flow[move // 2, lane] += -room if move % 2 else room
                    _price_moves(network, month, lanes, lane, move // 2)
                else:
                    room = min(room, graph[_ROOM, move])
                if node == first:
                    break
    raise RuntimeError("the routing did not converge")
