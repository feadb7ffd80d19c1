"""A case made ready for the kernels, with the names that lead back to basin.yaml."""

from functools import cached_property

import numpy as np
import xarray as xr

from ssdp.arrays import Floats
from ssdp.river import tables
from ssdp.river.arcs import Arc, make_arcs
from ssdp.river.lakes import curve_of, make_delta, make_lakes
from ssdp.river.links import Period
from ssdp.river.network import make_network
from ssdp.river.tables import Lakes, Lanes, Network, River, new_lanes
from ssdp.river.uses import demanded_flows, usable_flows
from ssdp.study import Case


class Physics:
    """The river for one length of step. Each part is built when it is first used."""

    def __init__(self, system: "System", daily: bool) -> None:
        self._system, self._period = system, Period(daily, system.basin.volume_unit)

    @cached_property
    def arcs(self) -> list[list[Arc]]:
        """As `[month][arc]`."""
        return make_arcs(self._system.case, self._system.nodes, self._period)

    @cached_property
    def lakes(self) -> Lakes:
        return make_lakes(self._system.case, self._system.nodes, self._period, self.arcs)

    @cached_property
    def network(self) -> Network:
        system = self._system
        penalty = system.case.solver.shortfall_penalty * system.release_worth
        return make_network(self.arcs, self.lakes, len(system.nodes), penalty)

    def lanes(self, count: int) -> Lanes:
        return new_lanes(self.network, self.lakes, count)


class System:
    """One case's river. Months count from 0, and reservoirs are in the order of basin.yaml."""

    def __init__(self, case: Case) -> None:
        self.case, self.basin = case, case.basin
        self.nodes = self.basin.downstream_order()
        self.reservoirs = self.basin.reservoirs
        self.main = self.reservoirs.index(self.basin.main_reservoir)
        self.main_node = self.nodes.index(self.basin.main_reservoir)
        self.monthly, self.daily = Physics(self, daily=False), Physics(self, daily=True)

    @cached_property
    def river(self) -> River:
        """The monthly model, in which the other reservoirs follow the main one."""
        network, lakes = self.monthly.network, self.monthly.lakes
        return River(network, lakes, make_delta(self.basin, self.nodes, lakes))

    def lanes(self, count: int) -> Lanes:
        return self.monthly.lanes(count)

    @property
    def floor(self) -> Floats:
        """The least that each reservoir may hold at each month's end: [month, reservoir]."""
        return self.monthly.lakes.reservoirs["floor"]

    @property
    def ceiling(self) -> Floats:
        """The most, likewise."""
        return self.monthly.lakes.reservoirs["ceiling"]

    @cached_property
    def storage_grid(self) -> Floats:
        """The main reservoir's storage levels, from its operating minimum to full."""
        top = self.basin.storage_range(self.basin.main_reservoir)[1]
        return np.linspace(self.floor[:, self.main].min(), top, self.case.solver.storage_levels)

    def following(self, main_storage: float, month: int) -> Floats:
        """Return every reservoir's storage under Δ at the end of a month."""
        delta = self.river.delta
        return np.array([np.interp(main_storage, delta.knots, row) for row in delta.storage[month]])

    def node_inflows(self, series: xr.DataArray) -> Floats:
        """Turn the record's `column`s into local inflows, on a last axis of nodes."""
        values = series.transpose(..., "column").to_numpy()
        columns = list(series["column"].values)
        inflow = np.zeros((len(self.nodes), *values.shape[:-1]))
        for index, name in enumerate(self.nodes):
            for column, share in self.basin.nodes[name].inflow.items():
                inflow[index] += share * values[..., columns.index(column)]
        return np.ascontiguousarray(np.moveaxis(inflow, 0, -1))

    @cached_property
    def usable(self) -> Floats:
        """The most that each node can release to some use, without passing its own plants."""
        flows = [usable_flows(arcs, len(self.nodes)) for arcs in self.monthly.arcs]
        return np.maximum(flows, self.demanded)

    @cached_property
    def demanded(self) -> Floats:
        """What each node must release to meet the demands below it by itself: [month, node]."""
        return np.array([demanded_flows(arcs, len(self.nodes)) for arcs in self.monthly.arcs])

    @cached_property
    def useful_release(self) -> Floats:
        """The largest release that some plant at or below the main reservoir can use: [month]."""
        below = np.isin(self.nodes, list(self.basin.below(self.basin.main_reservoir)))
        return self.usable[:, below].max(axis=1)

    @cached_property
    def release_energy(self) -> float:
        """The most energy that a unit of release can yield on its way out of the basin."""
        curves = {name: curve_of(self.basin, name) for name in self.reservoirs}
        full = {name: float(curve[tables.ELEVATION, -1]) for name, curve in curves.items()}
        energy = [0.0] * (len(self.nodes) + 1)
        for arcs in self.monthly.arcs:
            for arc in sorted(arcs, key=lambda arc: -arc.tail):
                duty = arc.duty_at(full.get(self.nodes[arc.tail], 0.0)) if arc.tiers else 0.0
                energy[arc.tail] = max(energy[arc.tail], duty + energy[arc.head])
        return float(energy[self.main_node])

    @cached_property
    def release_worth(self) -> float:
        """The most that a unit of release can earn, in energy or in shortage saved."""
        highest_price = max(self.case.price_blocks(month)[0][0] for month in range(12))
        saved = max(tier.extra for arcs in self.monthly.arcs for arc in arcs for tier in arc.tiers)
        return max(highest_price * self.release_energy, saved)
