"""The whole record as one linear program, whose last step is followed by its first.

Each step has a row for every node, which is equation 2 where the node has a reservoir:

    outflow - inflow from above + (S' + e(S') / 2) - (S - e(S) / 2) = local inflow

and under Δ a row for every follower. An arc has a column for each of its tiers. Head, area and Δ
are replaced by straight lines through a given plan.

What the simulator allows only when there is no choice, such as a lake below its floor, has a
column too. Its *deterrent* exceeds all that the water could earn, and is no part of the benefit.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ssdp.arrays import Floats, Ints
from ssdp.river import System, tables
from ssdp.river.arcs import REQUIRED, Arc
from ssdp.river.lakes import curve_of
from ssdp.river.tables import AREA, ELEVATION, STORAGE, UNLIMITED
from ssdp.simulation.timeline import Timeline

_NEGLIGIBLE = 1e-6  # as a share of the program's unit of volume or of worth


class Linear(NamedTuple):
    """Maximise `worth @ x` where `matrix @ x = supply`. Rows and columns go step by step."""

    worth: Floats
    lower: Floats
    upper: Floats
    matrix: sparse.csc_array
    supply: Floats


class Plan(NamedTuple):
    """A solution, in the basin's unit."""

    storage: Floats  # [step, reservoir], at the step's end
    flow: Floats  # [step, band]


class _Line(NamedTuple):
    """A function of storage as `base + slope * held - under * depth below the floor`."""

    base: Floats
    slope: Floats
    under: Floats


# Rows of a band, which is a tier of an arc or, with a negative width, a deficit on that arc.
_WIDTH, _PRICE, _EXTRA, _KEPT = range(4)


def _bands(arc: Arc, leap: int, penalty: float) -> Floats:
    """Return an arc's tiers as rows. `_KEPT` marks required flow that carries no charge."""
    charged = [term for term in arc.terms if term.account == tables.SHORTFALL]
    rows, bottom = [], 0.0
    for tier in arc.tiers:
        width = tier.top[leap] - bottom
        met = sum(t.weight * np.clip(t.level[leap] - bottom, 0, width) for t in charged)
        extra = tier.extra + (penalty * met / width if width > 0 else 0.0)
        kept = tier.need == REQUIRED and not charged
        rows.append((np.inf if width >= UNLIMITED / 2 else width, tier.price, extra, kept))
        bottom = tier.top[leap]
    return np.array(rows, float).reshape(-1, 4)


def _cost_when_dry(arc: Arc, leap: int, penalty: float) -> float:
    """Return what an arc costs with no flow, from which its tiers' worth counts."""
    rates = {tables.SHORTFALL: penalty, tables.SHORTAGE_COST: 1.0, tables.FLOOD_COST: 1.0}
    powers = {tables.BELOW: 1, tables.BELOW_SQUARED: 2}
    return sum(
        rates.get(term.account, 0.0)
        * (term.weight + leap * term.weight_leap)
        * term.level[leap] ** powers[term.shape]
        for term in arc.terms
        if term.shape in powers
    )


class Program:
    """Builds the linear program about a plan, and reads its solutions."""

    def __init__(self, system: System, timeline: Timeline, free: bool) -> None:
        self.system, self.steps, self.daily = system, timeline.steps, timeline.daily
        physics = system.daily if timeline.daily else system.monthly
        steps, count = self.steps, len(timeline.time)
        self.lakes = physics.lakes.reservoirs[0]
        self.curves = [curve_of(system.basin, name) for name in system.reservoirs]
        records = physics.lakes.reservoirs[steps.month]
        self.depth = records["depth"] + records["depth_leap"] * steps.leap[:, None]
        self.followers = [] if free else [r for r in range(len(self.lakes)) if r != system.main]
        self.passes_deficits = not (free or timeline.daily)

        self._lay_out_bands(physics.arcs, physics.network)
        full = np.tile(self.lakes["high"], (count, 1))
        worth = self._band_worth(full)
        self.volume = float(np.abs(steps.inflow).sum(axis=1).mean() or self.lakes["high"].max())
        earned = np.abs(worth - self.extra).max()
        self.value = float(earned or np.abs(worth).max() or 1.0)
        self.keeping = 2 * self._best_path(np.abs(worth)) + self.value
        self.deterrent = 2 * self._best_path(np.abs(worth) + self.keeping * self.kept) + self.value
        self.abused = np.zeros(self.width.shape, bool)

        # A step's columns: bands, storages, depths below the floor, losses unmet, followers' lags.
        sizes = len(self.sign), len(self.lakes), len(self.lakes), len(system.nodes)
        columns = np.arange(sum(sizes) + len(self.followers))
        self.bands, self.held, self.under, self.unmet, self.lag = np.split(
            columns, np.cumsum(sizes)
        )
        self.limit = np.concatenate(
            [
                self.width,
                np.full_like(full, np.inf),
                *self._worst_losses(),
                np.full((count, len(self.followers)), np.inf if timeline.daily else 0.0),
            ],
            axis=1,
        )
        self.used = self.limit > 0
        self.rows = len(system.nodes) + len(self.followers)

    @property
    def first_column(self) -> Ints:
        """Each step's, and one past the last."""
        return np.append(0, self.used.sum(axis=1).cumsum())

    @property
    def curved(self) -> np.ndarray:
        """Whether each reservoir's straight lines hold only near the plan."""
        curved = (self.lakes["has_head"] > 0) | self.depth.any(axis=0)
        curved[self.system.main] |= bool(self.followers)
        curved[self.followers] = False
        return curved

    def _lay_out_bands(self, arcs: list[list[Arc]], network: tables.Network) -> None:
        """Give each arc as many bands as it has tiers in any month, and then one for a deficit."""
        counts = [max(len(month[a].tiers) for month in arcs) for a in range(len(arcs[0]))]
        first = np.append(0, np.cumsum(np.add(counts, self.passes_deficits)))
        table, dry = np.zeros((4, 12, 2, first[-1])), np.zeros((12, 2))
        self.arc = np.repeat(np.arange(len(counts)), np.diff(first))
        self.sign = np.ones(first[-1])
        if self.passes_deficits:
            self.sign[first[1:] - 1] = -1
        deficit = self.lakes["high"].sum() + np.abs(self.steps.inflow).sum(axis=1).max()
        for month, leap, a in np.ndindex(12, 2, len(counts)):
            arc, rows = arcs[month][a], table[:, month, leap, first[a] : first[a + 1]].T
            bands = _bands(arc, leap, network.penalty)
            rows[: len(bands)] = bands
            dry[month, leap] += _cost_when_dry(arc, leap, network.penalty)
            is_best = a == network.nodes[month, arc.tail]["best"]
            if self.passes_deficits and is_best and arc.tail != self.system.main_node:
                rows[:, _KEPT] = 0  # as in the simulator, Δ comes before this link's minimum
                rows[-1] = rows[np.argmax(rows[:, _WIDTH] > 0)]
                rows[-1, _WIDTH] = deficit
        when = self.steps.month, self.steps.leap.astype(int)
        self.width, self.price, self.extra, self.kept = (part[when] for part in table)
        self.dry_cost = float(dry[when].sum())
        self.arcs = network.arcs[:, self.arc]
        self.tail, self.head = self.arcs[0]["tail"], self.arcs[0]["head"]

    def _best_path(self, worth: Floats) -> float:
        """Return the most that a unit of water could earn on its way out of the basin."""
        most, onward = worth.max(axis=0), np.zeros(len(self.system.nodes) + 1)
        for band in np.argsort(-self.tail):
            onward[self.tail[band]] = max(
                onward[self.tail[band]], most[band] + onward[self.head[band]]
            )
        return float(onward.max())

    def _worst_losses(self) -> tuple[Floats, Floats]:
        """Return how far each lake can be below its floor, and each node's loss go unmet."""
        floor, loss = self.steps.floor, -self.steps.inflow
        for r, curve in enumerate(self.curves):
            evaporation = self.depth[:, r, None] * [curve[AREA].min(), curve[AREA].max()]
            loss[:, self.lakes["node"][r]] += evaporation.max(axis=1)
        under, unmet = np.zeros_like(floor), np.zeros_like(loss)
        if self.passes_deficits:  # all end at the main reservoir, or leave the basin
            under[:, self.system.main] = floor[:, self.system.main]
            unmet[:, self.system.main_node] = np.maximum(loss, 0).sum(axis=1)
            return under, unmet
        unmet = np.maximum(loss, 0)
        for r, node in enumerate(self.lakes["node"]):
            # At worst a lake starts empty, keeps only its own inflow, and never passes its floor.
            held = 0.0
            for _ in range(1 if loss[:, node].sum() >= 0 else 2):
                for step, (lost, least) in enumerate(zip(loss[:, node], floor[:, r], strict=True)):
                    unmet[step, node] = max(lost - held, 0.0)
                    held = min(max(held - lost, 0.0), least)
                    under[step, r] = least - held
        return under, unmet

    def _on_curve(self, r: int, row: int, storage: Floats) -> Floats:
        return np.interp(storage, self.curves[r][STORAGE], self.curves[r][row])

    def _following(self, r: int, main_storage: Floats) -> Floats:
        """Return a follower's storage under Δ."""
        main, lake = self.lakes[self.system.main], self.lakes[r]
        wanted = np.interp(main_storage, [main["low"], main["high"]], [lake["low"], lake["high"]])
        return np.minimum(wanted, self.steps.ceiling[:, r])

    def _duty(self, storage: Floats) -> Floats:
        """Return each band's energy for a unit of flow: [step, band]."""
        mean = (storage + np.roll(storage, 1, axis=0)) / 2
        elevation = np.zeros(self.steps.inflow.shape)
        for r in np.flatnonzero(self.lakes["has_head"]).tolist():
            elevation[:, self.lakes["node"][r]] = self._on_curve(r, ELEVATION, mean[:, r])
        duty, per_metre = (self.arcs[name][self.steps.month] for name in ("duty", "per_metre"))
        return np.maximum(duty + per_metre * elevation[:, self.tail], 0.0)

    def _band_worth(self, storage: Floats) -> Floats:
        return self.price * self._duty(storage) + self.extra

    def _head_worth(self, plan: Plan) -> Floats:
        """Return what a further unit in store adds to the plan's benefit: [step, reservoir]."""
        per_metre = self.arcs["per_metre"][self.steps.month] * (self._duty(plan.storage) > 0)
        by_band = self.price * per_metre * self.sign * plan.flow
        mean = (plan.storage + np.roll(plan.storage, 1, axis=0)) / 2
        worth = np.zeros_like(mean)
        for r in np.flatnonzero(self.lakes["has_head"]).tolist():
            top = self.curves[r][STORAGE, -1]
            low, high = (np.clip(mean[:, r] + side * top / 1000, 0, top) for side in (-1, 1))
            rise = self._on_curve(r, ELEVATION, high) - self._on_curve(r, ELEVATION, low)
            worth[:, r] = (
                by_band[:, self.tail == self.lakes["node"][r]].sum(1) * rise / (high - low)
            )
        return (worth + np.roll(worth, -1, axis=0)) / 2

    def _line(self, function: Callable[[Floats], Floats], r: int, plan: Plan) -> _Line:
        """Return the tangent to a function of one reservoir's storage, and its chord below."""
        floor, ceiling = self.steps.floor[:, r], self.steps.ceiling[:, r]
        nudge = 1e-6 * (self.lakes["high"][r] or self.volume)
        held = np.clip(plan.storage[:, r], floor, ceiling)
        low = np.maximum(held - nudge, floor)
        slope = (function(low + nudge) - function(low)) / nudge
        below = np.minimum(plan.storage[:, r], floor - nudge)
        under = (function(floor) - function(below)) / (floor - below)
        return _Line(function(held) - slope * held, slope, under)

    def first_guess(self) -> Plan:
        """Return a plan to draw the first lines through: lakes well filled, and no flow."""
        storage = self.steps.floor + 0.75 * (self.steps.ceiling - self.steps.floor)
        return Plan(storage, np.zeros(self.width.shape))

    def about(self, plan: Plan, reach: Floats) -> Linear:
        """Return the program in which no storage is further than `reach` from the plan's."""
        floor, ceiling = self.steps.floor, self.steps.ceiling.copy()
        ceiling[:, self.followers] = np.inf  # Δ holds them under it
        held = np.clip(plan.storage, floor, ceiling)
        lower, upper = np.zeros_like(self.limit), self.limit.copy()
        lower[:, self.held] = np.maximum(held - reach, floor)
        upper[:, self.held] = np.minimum(held + reach, ceiling)

        worth = np.zeros_like(self.limit)
        worth[:, self.bands] = (
            self.sign * self._band_worth(plan.storage)
            + self.keeping * self.kept
            - _NEGLIGIBLE * self.value * (self.sign < 0)
            - self.deterrent * self.abused
        )
        worth[:, self.held] = self._head_worth(plan)
        worth[:, self.lag] = -self.keeping / 2
        worth[:, self.unmet] = -self.deterrent
        # Dearer upstream, so that no lake goes short to spare one below it.
        deterrent = self.deterrent * (2 + np.argsort(np.argsort(-self.lakes["node"])))
        worth[:, self.under] = -deterrent
        # Water made at a lake could spare it years below its floor.
        years = 5 * (366 if self.daily else 12)
        worth[:, self.unmet[self.lakes["node"]]] = -deterrent * years
        matrix, supply = self._rows(plan)
        return Linear(
            worth[self.used] / self.value,
            lower[self.used] / self.volume,
            upper[self.used] / self.volume,
            matrix,
            supply.ravel() / self.volume,
        )

    def _rows(self, plan: Plan) -> tuple[sparse.csc_array, Floats]:
        count, nodes = self.steps.inflow.shape
        number = self.used.cumsum().reshape(self.used.shape) - 1
        entries = []

        def enter(row: int, column: int, values: ArrayLike, later: int = 0) -> None:
            step = np.flatnonzero(self.used[:, column])
            rows = (step + later) % count * self.rows + row
            entries.append((np.broadcast_to(values, count)[step], rows, number[step, column]))

        for band in self.bands:
            enter(self.tail[band], band, self.sign[band])
            if self.head[band] < nodes:
                enter(self.head[band], band, -self.sign[band])
        for node in range(nodes):
            enter(node, self.unmet[node], -1.0)
        supply = np.pad(self.steps.inflow, ((0, 0), (0, len(self.followers))))
        for r, node in enumerate(self.lakes["node"]):
            area = self._line(partial(self._on_curve, r, AREA), r, plan)
            for later, sign in enumerate((1, -1)):  # it closes one step, and opens the next
                half = np.roll(self.depth[:, r], -later) / 2
                enter(node, self.held[r], sign + half * area.slope, later)
                enter(node, self.under[r], -sign - half * area.under, later)
                supply[:, node] -= np.roll(half * area.base, later)
        main = self.system.main
        for index, r in enumerate(self.followers):
            row, delta = nodes + index, self._line(partial(self._following, r), main, plan)
            enter(row, self.held[r], 1.0)
            enter(row, self.lag[index], 1.0)
            enter(row, self.held[main], -delta.slope)
            enter(row, self.under[main], delta.under)
            supply[:, row] = delta.base
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        shape = supply.size, number[-1, -1] + 1
        return sparse.csc_array((values, (rows, columns)), shape), supply

    def read(self, solution: Floats) -> Plan:
        """Return the plan in a solution of the program."""
        table = np.zeros_like(self.limit)
        table[self.used] = solution * self.volume
        storage = np.clip(table[:, self.held] - table[:, self.under], 0, self.steps.ceiling)
        return Plan(storage, table[:, self.bands])

    def write(self, plan: Plan) -> Floats:
        """Return the program's columns with a plan's storages, and nothing else."""
        table = np.zeros_like(self.limit)
        table[:, self.held] = plan.storage / self.volume
        return table[self.used]

    def deter_false_deficits(self, plan: Plan) -> bool:
        """Deter each deficit that only feeds another way out of its node, and say if one is new.

        An uncharged required flow may be fed so, or the program would bend Δ to keep it.
        """
        flows = plan.flow > _NEGLIGIBLE * self.volume
        found = np.zeros_like(self.abused)
        for band in np.flatnonzero(self.sign < 0):
            others = (self.tail == self.tail[band]) & (self.arc != self.arc[band])
            found[:, band] = flows[:, band] & (flows & (self.kept == 0))[:, others].any(axis=1)
        is_new = bool((found & ~self.abused).any())
        self.abused |= found
        return is_new

    def net_benefit(self, plan: Plan) -> float:
        """Return the total that the plan's own flows earn, at its own heads."""
        return float((self._band_worth(plan.storage) * self.sign * plan.flow).sum()) - self.dry_cost
