"""Routing: each node's water takes the minimums first, then the routes that are worth most."""

from ssdp.jit import inner
from ssdp.river.reroute import reroute
from ssdp.river.tables import Lanes, Network


@inner
def clear_flows(lanes: Lanes) -> None:
    for arc in range(lanes.flow.shape[0]):
        for i in range(lanes.flow.shape[1]):
            lanes.flow[arc, i] = 0.0


@inner
def route_node(network: Network, month: int, node: int, lanes: Lanes, pass_deficit: bool) -> None:
    """Send the water available at one node down its arcs, in the order of preference.

    A deficit goes down the best link as a negative flow if `pass_deficit`, and else stays unmet.
    """
    nodes, arcs = network.nodes[month], network.arcs[month]
    water, leap = lanes.available[node], lanes.leap
    arc = nodes[node]["best"] if pass_deficit else len(arcs) - len(nodes) + node
    flow, onward = lanes.flow[arc], lanes.available[arcs[arc]["head"]]
    for i in range(len(water)):
        deficit = min(water[i], 0.0)
        flow[i] = deficit
        onward[i] += deficit
        water[i] -= deficit
    for move in range(nodes[node]["first"], nodes[node]["last"]):
        fill = network.fills[month, move]
        top, top_leap = fill["top"], fill["top_leap"]
        flow, onward = lanes.flow[fill["arc"]], lanes.available[arcs[fill["arc"]]["head"]]
        for i in range(len(water)):
            more = min(water[i], top + top_leap * leap[i] - flow[i])
            flow[i] += more
            onward[i] += more
            water[i] -= more


@inner
def improve(network: Network, month: int, lanes: Lanes) -> None:
    """Make the routing optimal, where filling in order is not proved to be."""
    if not network.in_order[month]:
        for i in range(len(lanes.leap)):
            reroute(network, month, lanes, i)
