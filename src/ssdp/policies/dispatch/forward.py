"""Operate the record by the present values, and note what each reservoir's water could earn.

A reservoir's *draw* is how far it falls in a day. With the others free to adjust at their own
values, the day's benefit is concave and piecewise linear in the draw. Its pieces are traced from
the day's best flows outward: the best way to send one unit more, or less, as far as it goes.
"""

from ssdp.arrays import Floats, Ints
from ssdp.jit import inner, kernel
from ssdp.policies.dispatch.market import Market, Values
from ssdp.policies.dispatch.today import close_day, open_day
from ssdp.river.balance import elevation_at
from ssdp.river.benefit import value_flows
from ssdp.river.free import Steps
from ssdp.river.reroute import BEST_PRIORITY, BEST_VALUE, ROOM, best_path, price_moves, push
from ssdp.river.tables import Lanes
from ssdp.structs import Struct

# What is noted of a piece: its width; the worth of a unit; how that grows with a metre of head;
# and the priority of the minimum flow that it serves, if any.
WIDTH, WORTH, BY_HEAD, NEED = range(4)


class Trace(Struct):
    """One pass over the record."""

    storage: Floats  # [step + 1, reservoir]
    signals: Floats  # [step, signal]: the weather's are given, and the storages' are filled in
    net: Floats  # [step]
    head_worth: Floats  # [step, reservoir]: what a metre more head adds to the day's best flows
    pieces: Floats  # [step, reservoir, side, piece, 4]: side 0 draws less, and side 1 more
    counts: Ints  # [step, reservoir, side]


@inner
def _head_worth(market: Market, month: int, node: int, lanes: Lanes) -> float:
    network, worth = market.network, 0.0
    for index in range(market.first_carry):
        arc, bottom = network.arcs[month, index], 0.0
        if arc["tail"] == node and arc["per_metre"] > 0:
            for position in range(arc["first"], arc["last"]):
                tier = network.tiers[month, position]
                top = min(tier["top"], lanes.flow[index, 0])
                worth += tier["price"] * arc["per_metre"] * (top - bottom)
                bottom = top
    return worth


@inner
def _trace_side(
    market: Market, month: int, r: int, side: int, reach: float, lanes: Lanes, pieces: Floats
) -> int:
    """Draw less or more from one reservoir, up to `reach`, and return the number of pieces."""
    network, graph, carry = market.network, lanes.graph, market.first_carry + r
    node, outside = market.lakes.reservoirs[month, r]["node"], network.nodes.shape[1]
    start, end, sign = (node, outside, 1.0) if side else (outside, node, -1.0)
    for arc in (carry, market.first_carry + market.lakes.reservoirs.shape[1] + node):
        graph[ROOM, 2 * arc] = graph[ROOM, 2 * arc + 1] = 0.0
    count, head_worth = 0, _head_worth(market, month, node, lanes)
    while reach > network.tiny and count < len(pieces) and best_path(network, graph, start, end):
        piece = pieces[count]
        piece[WORTH], piece[NEED] = sign * graph[BEST_VALUE, end], sign * graph[BEST_PRIORITY, end]
        piece[WIDTH] = width = push(network, month, lanes, 0, start, end, reach)
        before, head_worth = head_worth, _head_worth(market, month, node, lanes)
        piece[BY_HEAD] = sign * (head_worth - before) / width
        reach, count = reach - width, count + 1
    return count


@kernel
def run_forward(
    market: Market,
    values: Values,
    steps: Steps,
    day: Ints,
    trace: Trace,
    lanes: Lanes,
    scratch: Floats,
) -> None:
    """Fill `trace`, from its first storages. `scratch` has five rows, each as long as needed."""
    network, count = market.network, trace.storage.shape[1]
    bounds, spare, best = scratch[:2], scratch[2:4], scratch[4]
    for step in range(len(day)):
        month, storage, signals = steps.month[step], trace.storage[step], trace.signals[step]
        lanes.leap[0] = steps.leap[step]
        for node in range(steps.inflow.shape[1]):
            lanes.inflow[node, 0] = steps.inflow[step, node]
        for r in range(count):
            bounds[0, r], bounds[1, r] = steps.floor[step, r], steps.ceiling[step, r]
        open_day(market, values, month, day[step], bounds, storage, signals, lanes, spare)
        close_day(market, month, lanes, trace.storage[step + 1])
        for arc in range(len(lanes.flow)):
            best[arc] = lanes.flow[arc, 0]
        for r in range(count):
            node = market.lakes.reservoirs[month, r]["node"]
            trace.head_worth[step, r] = _head_worth(market, month, node, lanes)
            for side in range(2 if values.points[r] else 0):
                reach, pieces = 2 * values.cell[r] * values.points[r], trace.pieces[step, r, side]
                trace.counts[step, r, side] = _trace_side(
                    market, month, r, side, reach, lanes, pieces
                )
                for arc in range(len(lanes.flow)):
                    if lanes.flow[arc, 0] != best[arc] or arc >= market.first_carry:
                        lanes.flow[arc, 0] = best[arc]
                        price_moves(network, month, lanes, 0, arc)
        for r in range(count):
            mean = (storage[r] + trace.storage[step + 1, r]) / 2
            node = market.lakes.reservoirs[month, r]["node"]
            lanes.elevation[node, 0] = elevation_at(market.lakes, r, mean)
        value_flows(network, month, lanes, 1)
        trace.net[step] = lanes.net[0]
