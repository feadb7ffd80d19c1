"""The benefit function B of a step: price times energy, less penalties."""

from ssdp.arrays import Floats
from ssdp.jit import inner
from ssdp.river.tables import (
    BELOW,
    BELOW_SQUARED,
    BENEFIT,
    ENERGY,
    FLOOD_COST,
    SHORTAGE_COST,
    SHORTFALL,
    Lanes,
    Network,
)


@inner
def duty_at(duty: float, per_metre: float, elevation: float) -> float:
    """Return the energy from a unit of flow. A lake below the tailwater yields none."""
    return max(duty + per_metre * elevation, 0.0)


@inner
def net_benefit(
    network: Network, benefit: float, shortfall: float, shortage_cost: float, flood_cost: float
) -> float:
    """Return B from a step's accounts."""
    return benefit - network.penalty * shortfall - shortage_cost - flood_cost


def charges(network: Network, account: Floats) -> Floats:
    """Return what `net_benefit` takes off each step of `account[step, account]`."""
    costs = account[:, SHORTAGE_COST] + account[:, FLOOD_COST]
    return network.penalty * account[:, SHORTFALL] + costs


@inner
def value_flows(network: Network, month: int, lanes: Lanes, count: int) -> None:
    """Fill each lane's accounts and its `net` benefit from its flows."""
    accounts, leap = lanes.account, lanes.leap
    for row in range(accounts.shape[0]):
        for i in range(count):
            accounts[row, i] = 0.0
    for index in range(network.terms.shape[1]):
        term = network.terms[month, index]
        level, level_leap, weight = term["level"], term["level_leap"], term["weight"]
        if weight == 0:
            continue
        flow, account = lanes.flow[term["arc"]], accounts[term["account"]]
        if term["shape"] == ENERGY:
            arc = network.arcs[month, term["arc"]]
            duty, per_metre, elevation = arc["duty"], arc["per_metre"], lanes.elevation[arc["tail"]]
            for i in range(count):
                used = min(flow[i], level + level_leap * leap[i])
                account[i] += weight * used * duty_at(duty, per_metre, elevation[i])
        elif term["shape"] == BELOW:
            for i in range(count):
                account[i] += weight * max(level + level_leap * leap[i] - flow[i], 0.0)
        elif term["shape"] == BELOW_SQUARED:
            for i in range(count):
                shortage = max(level + level_leap * leap[i] - flow[i], 0.0)
                account[i] += (weight + term["weight_leap"] * leap[i]) * shortage**2
        else:
            for i in range(count):
                account[i] += weight * max(flow[i] - level - level_leap * leap[i], 0.0)
    for i in range(count):
        costs = accounts[SHORTAGE_COST, i], accounts[FLOOD_COST, i]
        lanes.net[i] = net_benefit(network, accounts[BENEFIT, i], accounts[SHORTFALL, i], *costs)
