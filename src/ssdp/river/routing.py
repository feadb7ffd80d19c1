"""Routing: each node's water takes the minimums first, then the routes that are worth most.

`count` is the number of lanes. Where it is the constant 1, the compiler drops the loops over them.
"""

from ssdp.jit import inner
from ssdp.river.reroute import reroute
from ssdp.river.tables import Lanes, Network


@inner
def clear_flows(lanes: Lanes) -> None:
    flow = lanes.flow.flat
    for index in range(lanes.flow.size):
        flow[index] = 0.0


@inner
def route_node(
    network: Network, month: int, node: int, lanes: Lanes, count: int, pass_deficit: bool
) -> None:
    """Send the water available at one node down its arcs, in the order of preference.

    A deficit goes down the best link as a negative flow if `pass_deficit`, and else stays unmet.
    """
    record, water, leap = network.nodes[month, node], lanes.available[node], lanes.leap
    dry = 0
    for i in range(count):
        dry += water[i] < 0
    if dry:
        unmet = network.arcs.shape[1] - network.nodes.shape[1] + node
        arc = record["best"] if pass_deficit else unmet
        flow, onward = lanes.flow[arc], lanes.available[network.arcs[month, arc]["head"]]
        for i in range(count):
            flow[i] = deficit = min(water[i], 0.0)
            onward[i] += deficit
    for move in range(record["first"], record["last"]):
        fill = network.fills[month, move]
        before, before_leap = fill["before"], fill["before_leap"]
        width, width_leap = fill["width"], fill["width_leap"]
        flow, onward = lanes.flow[fill["arc"]], lanes.available[fill["head"]]
        for i in range(count):
            left = max(water[i] - (before + before_leap * leap[i]), 0.0)
            more = min(left, width + width_leap * leap[i])
            flow[i] += more
            onward[i] += more


@inner
def improve(network: Network, month: int, lanes: Lanes) -> None:
    """Make the routing optimal, where filling in order is not proved to be."""
    if not network.in_order[month]:
        for i in range(len(lanes.leap)):
            reroute(network, month, lanes, i)
