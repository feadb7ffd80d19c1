"""One month of the paper's model, in which every reservoir follows the main one (its Δ)."""

from ssdp.jit import inner, kernel
from ssdp.river.balance import actual_release, elevation_at, interpolate, locate
from ssdp.river.benefit import value_flows
from ssdp.river.hunt import MAX_TRIALS, begin_hunt, continue_hunt
from ssdp.river.routing import clear_flows, improve, route_node
from ssdp.river.tables import SHORTFALL, Delta, Lakes, Lanes, Network

River = tuple[Network, Lakes, Delta]


@inner
def closing_water(delta: Delta, month: int, storage: float) -> float:
    """Return the water that must stay, at and above the main reservoir, to end at `storage`."""
    interval = locate(delta.knots, storage, len(delta.knots) // 2 - 1)
    return interpolate(delta.knots, delta.closing[month, -1], storage, interval)


@kernel
def begin_month(river: River, month: int, lanes: Lanes) -> None:
    """Work out what depends on `inflow` and `start` alone, and not on the release."""
    _, lakes, delta = river
    reservoirs = lakes.reservoirs[month]
    full = closing_water(delta, month, reservoirs[lakes.main]["ceiling"])
    empty = closing_water(delta, month, reservoirs[lakes.main]["floor"])
    j = 0
    for i in range(len(lanes.start)):
        start = lanes.start[i]
        j = locate(delta.knots, start, j)
        water = interpolate(delta.knots, delta.opening[month, -1], start, j)
        for node in range(len(delta.feeds_main)):
            lanes.supply[node, i] = lanes.inflow[node, i]
            water += delta.feeds_main[node] * lanes.inflow[node, i]
        for r in range(len(reservoirs)):
            opening = interpolate(delta.knots, delta.opening[month, r], start, j)
            lanes.supply[reservoirs[r]["node"], i] += opening
            lanes.opened[r, i] = interpolate(delta.knots, delta.storage[month - 1, r], start, j)
        lanes.water[i] = water
        lanes.spill[i] = max(water - full, 0.0)
        lanes.stock[i] = max(water - empty, 0.0)


@kernel
def run_month(river: River, month: int, lanes: Lanes) -> None:
    """Release each lane's `target` as far as equation 4 allows, route it, and value the month."""
    network, lakes, delta = river
    count, reservoirs = len(lanes.start), lakes.reservoirs[month]
    knot, weight, total = lanes.knot, lanes.weight, delta.closing[month, -1]
    j = knot[0]
    for i in range(count):
        lanes.release[i] = actual_release(lanes.target[i], lanes.spill[i], lanes.stock[i])
        closing = max(lanes.water[i] - lanes.release[i], total[0])
        knot[i] = j = locate(total, closing, j)
        weight[i] = (closing - total[j]) / (total[j + 1] - total[j])
        lanes.end[i] = delta.knots[j] + weight[i] * (delta.knots[j + 1] - delta.knots[j])

    for node in range(len(delta.feeds_main)):
        for i in range(count):
            lanes.available[node, i] = lanes.supply[node, i]
    for r in range(len(reservoirs)):
        node = reservoirs[r]["node"]
        if r != lakes.main:
            kept, available = delta.closing[month, r], lanes.available[node]
            for i in range(count):
                available[i] -= kept[knot[i]] + weight[i] * (kept[knot[i] + 1] - kept[knot[i]])
        if reservoirs[r]["has_head"]:
            held = delta.storage[month, r]
            for i in range(count):
                end = held[knot[i]] + weight[i] * (held[knot[i] + 1] - held[knot[i]])
                lanes.elevation[node, i] = elevation_at(lakes, r, (lanes.opened[r, i] + end) / 2)

    clear_flows(lanes)
    for node in range(len(delta.feeds_main)):
        if node == reservoirs[lakes.main]["node"]:
            for i in range(count):
                lanes.available[node, i] = lanes.release[i]
        route_node(network, month, node, lanes, True)
    improve(network, month, lanes)
    value_flows(network, month, lanes)


@kernel
def raise_for_minimums(river: River, month: int, lanes: Lanes) -> None:
    """Raise each lane's `target` to the least that meets the minimums below the main reservoir.

    Where the lake cannot meet them all, that is the least that leaves no more unmet than it must.
    A target that is already enough stays as it is. The month is left run with the new targets.
    """
    count, tiny = len(lanes.start), river[0].tiny
    hunts, shortfall = lanes.hunts, lanes.account[SHORTFALL]
    for trial in range(MAX_TRIALS):
        run_month(river, month, lanes)
        searching = False
        for i in range(count):
            hunt = hunts[i]
            if trial == 0:  # at the target
                hunt["trial"], hunt["short"] = lanes.target[i], lanes.release[i]
                hunt["short_gap"] = shortfall[i]
                if shortfall[i] > tiny:
                    lanes.target[i], searching = lanes.stock[i], True
            elif trial == 1:  # at the most that the lake can give
                asked, most = hunt["trial"], lanes.stock[i]
                begin_hunt(hunt, hunt["short"], hunt["short_gap"], most, shortfall[i], tiny)
                lanes.target[i], searching = (asked if hunt["done"] else hunt["trial"]), True
            elif not hunt["done"]:
                continue_hunt(hunt, shortfall[i], tiny)
                lanes.target[i], searching = hunt["trial"], True
        if not searching:
            return
    raise RuntimeError("the search for the lowest allowed release did not converge")


@kernel
def aim_at_storage(river: River, month: int, lanes: Lanes, least: float, most: float) -> None:
    """Set each lane's `target` release to reach the storage in its `end`, within two bounds."""
    for i in range(len(lanes.start)):
        release = lanes.water[i] - closing_water(river[2], month, lanes.end[i])
        lanes.target[i] = max(min(release, most), least)
