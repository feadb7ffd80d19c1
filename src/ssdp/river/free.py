"""Steps in which every reservoir keeps its own storage, and no flow is negative.

The daily simulation runs on these, and so does a monthly policy that does not follow Δ. They use
one lane. `lanes.supply` holds each node's local inflow less what its reservoir keeps.
"""

import numpy as np

from ssdp.arrays import Floats, Ints
from ssdp.jit import inlined, inner, kernel
from ssdp.river.balance import actual_release, elevation_at, end_storage, with_evaporation
from ssdp.river.benefit import value_flows
from ssdp.river.hunt import MAX_TRIALS, begin_hunt, continue_hunt
from ssdp.river.routing import clear_flows, improve, route_node
from ssdp.river.tables import SHORTFALL, SHORTFALL_ELSEWHERE, Lakes, Lanes, Network
from ssdp.structs import Struct

# Rows of an order, for each reservoir: the storage to steer for (NaN follows the main reservoir),
# and the least and most to release on the way.
AIM, LEAST, MOST = range(3)


class Steps(Struct):
    """The calendar and inflows of a run."""

    month: Ints  # [step]
    leap: Floats  # [step]
    inflow: Floats  # [step, node]
    floor: Floats  # [step, reservoir]
    ceiling: Floats  # [step, reservoir]


class Log(Struct):
    """What happened in a run."""

    storage: Floats  # [step + 1, reservoir]: row 0 is the start
    flow: Floats  # [step, arc]
    elevation: Floats  # [step, node]
    account: Floats  # [step, account]


@inner
def depth_of(lakes: Lakes, month: int, reservoir: int, leap: float) -> float:
    record = lakes.reservoirs[month, reservoir]
    return record["depth"] + record["depth_leap"] * leap


def depths(lakes: Lakes, reservoir: int, steps: Steps) -> Floats:
    """Return `depth_of` for every step."""
    records = lakes.reservoirs[:, reservoir]
    return records["depth"][steps.month] + records["depth_leap"][steps.month] * steps.leap


@inner
def following_main(lakes: Lakes, month: int, reservoir: int, storage: Floats) -> float:
    """Return the storage at which a reservoir has the main one's fraction of its range."""
    main, own = lakes.reservoirs[month, lakes.main], lakes.reservoirs[month, reservoir]
    fraction = (storage[lakes.main] - main["low"]) / (main["high"] - main["low"])
    return own["low"] + fraction * (own["high"] - own["low"])


@inlined
def _release_in_turn(
    network: Network,
    lakes: Lakes,
    steps: Steps,
    step: int,
    order: Floats,
    horizon: int,
    span: int,
    guard: bool,
    storage: Floats,
    lanes: Lanes,
) -> None:
    """Go downstream, and let each reservoir follow its order with the water that reaches it.

    The order is for a `span` of steps, of which a `horizon` are left.
    """
    month, leap = steps.month[step], steps.leap[step]
    clear_flows(lanes)
    for node in range(steps.inflow.shape[1]):
        lanes.available[node, 0] = lanes.supply[node, 0] = steps.inflow[step, node]
    for node in range(steps.inflow.shape[1]):
        r = network.nodes[month, node]["reservoir"]
        if r >= 0:
            record, depth = lakes.reservoirs[month, r], depth_of(lakes, month, r, leap)
            floor, ceiling = steps.floor[step, r], steps.ceiling[step, r]
            aim = storage[r] + (order[AIM, r] - storage[r]) / horizon
            if np.isnan(aim):
                aim = following_main(lakes, month, r, storage)
            opening = with_evaporation(lakes, r, storage[r], -depth)
            water = lanes.available[node, 0] + opening
            wish = water - with_evaporation(lakes, r, min(max(aim, floor), ceiling), depth)
            least = order[LEAST, r] / span
            if guard:
                least = max(least, record["required"] + record["required_leap"] * leap)
            release = actual_release(
                max(min(wish, order[MOST, r] / span), least),
                water - with_evaporation(lakes, r, ceiling, depth),
                water - with_evaporation(lakes, r, floor, depth),
            )
            # A reservoir that wants more than it gets shows a deficit, which rerouting may fill.
            wants_more = release == 0 and wish < 0 and order[LEAST, r] < order[MOST, r]
            lanes.available[node, 0] = wish if wants_more else release
            lanes.supply[node, 0] += opening - (water - lanes.available[node, 0])
        route_node(network, month, node, lanes, 1, False)


@inner
def _close(network: Network, lakes: Lakes, steps: Steps, step: int, log: Log, lanes: Lanes) -> None:
    """Set the end storages and the heads that go with the flows."""
    month, first_unmet = steps.month[step], network.arcs.shape[1] - network.nodes.shape[1]
    for r in range(log.storage.shape[1]):
        record, depth = lakes.reservoirs[month, r], depth_of(lakes, month, r, steps.leap[step])
        node, start = record["node"], log.storage[step, r]
        kept = steps.inflow[step, node] - lanes.supply[node, 0] + lanes.flow[first_unmet + node, 0]
        closing = with_evaporation(lakes, r, start, -depth) + kept
        log.storage[step + 1, r] = end = end_storage(lakes, r, closing, depth)
        if record["has_head"]:
            lanes.elevation[node, 0] = elevation_at(lakes, r, (start + end) / 2)


@inner
def _shortfall(lanes: Lanes, turn: np.void) -> float:
    accounts = lanes.account
    return (
        turn["below"] * accounts[SHORTFALL, 0]
        + turn["elsewhere"] * accounts[SHORTFALL_ELSEWHERE, 0]
    )


@inlined
def _raise_release(
    network: Network, month: int, turn: np.void, node: int, room: float, lanes: Lanes
) -> None:
    """Draw the least from one reservoir that removes the shortfall, while the others hold still."""
    hunt, supply, shortfall = lanes.hunts[0], lanes.supply[node, 0], _shortfall(lanes, turn)
    hunt["trial"], hunt["done"] = room, 0
    for trial in range(MAX_TRIALS):
        lanes.supply[node, 0] = supply + hunt["trial"]
        clear_flows(lanes)
        for other in range(network.nodes.shape[1]):
            lanes.available[other, 0] = lanes.supply[other, 0]
        for other in range(network.nodes.shape[1]):
            route_node(network, month, other, lanes, 1, False)
        improve(network, month, lanes)
        value_flows(network, month, lanes, 1)
        if hunt["done"]:
            return
        if trial == 0:
            begin_hunt(hunt, 0.0, shortfall, room, _shortfall(lanes, turn), network.tiny)
        else:
            continue_hunt(hunt, _shortfall(lanes, turn), network.tiny)
    raise RuntimeError("the search for the lowest allowed release did not converge")


@kernel
def run_steps(
    network: Network,
    lakes: Lakes,
    steps: Steps,
    first: int,
    last: int,
    order: Floats,
    guard: bool,
    log: Log,
    lanes: Lanes,
) -> None:
    """Follow one order from step `first` up to `last`. `guard` raises releases for minimums."""
    first_unmet, span = network.arcs.shape[1] - network.nodes.shape[1], last - first
    for step in range(first, last):
        month, lanes.leap[0] = steps.month[step], steps.leap[step]
        reservoirs = lakes.reservoirs[month]
        horizon, storage = last - step, log.storage[step]
        _release_in_turn(network, lakes, steps, step, order, horizon, span, guard, storage, lanes)
        _close(network, lakes, steps, step, log, lanes)
        if not network.in_order[month]:
            improve(network, month, lanes)
            _close(network, lakes, steps, step, log, lanes)
        value_flows(network, month, lanes, 1)

        for r in range(len(reservoirs)):  # from here on, each keeps what it really got
            node = reservoirs[r]["node"]
            lanes.supply[node, 0] -= lanes.flow[first_unmet + node, 0]
            lanes.flow[first_unmet + node, 0] = 0.0
        for index in range(len(lakes.raises) if guard else 0):
            turn = lakes.raises[index]
            r = turn["reservoir"]
            if _shortfall(lanes, turn) > network.tiny:
                depth = depth_of(lakes, month, r, steps.leap[step])
                room = with_evaporation(lakes, r, log.storage[step + 1, r], depth)
                room -= with_evaporation(lakes, r, steps.floor[step, r], depth)
                if room > network.tiny:
                    _raise_release(network, month, turn, reservoirs[r]["node"], room, lanes)
                    _close(network, lakes, steps, step, log, lanes)
                    value_flows(network, month, lanes, 1)

        for arc in range(log.flow.shape[1]):
            log.flow[step, arc] = lanes.flow[arc, 0]
        for node in range(log.elevation.shape[1]):
            log.elevation[step, node] = lanes.elevation[node, 0]
        for account in range(log.account.shape[1]):
            log.account[step, account] = lanes.account[account, 0]
