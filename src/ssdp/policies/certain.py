"""One month's decision when its inflow is known: Kelman et al. (1990), equations 1, 7 and 9.

    R = argmax B(R, Q, S, S') + F(S')

Each lane is a problem of its own, with its own storage, inflow and future value F.
"""

import numpy as np

from ssdp.arrays import Floats
from ssdp.jit import kernel
from ssdp.policies.search import (
    BEST,
    HALVINGS,
    KINKS,
    Search,
    add_future,
    coarse_trial,
    fine_trial,
    new_search,
    note_trial,
    place_on_grid,
    set_span,
    start_refining,
)
from ssdp.river import System
from ssdp.river.month import River, begin_month, raise_for_minimums, run_month
from ssdp.river.tables import Lanes


@kernel
def _choose(
    river: River,
    month: int,
    grid: Floats,
    future: Floats,
    useful: float,
    tie: float,
    lanes: Lanes,
    search: Search,
) -> None:
    """Replace each lane's lowest allowed `target` by its best, and leave the month run with it."""
    count, coarse = len(lanes.target), len(search.coarse)
    for i in range(count):
        set_span(search, i, max(lanes.target[i], lanes.spill[i]), useful, lanes.stock[i])
    for trial in range(coarse + HALVINGS + KINKS + 1):
        turn = trial - coarse
        for i in range(count):
            if turn == 0:
                start_refining(search, i, tie)
            if turn < 0:
                lanes.target[i] = coarse_trial(search, i, trial)
            else:
                target = fine_trial(search, i, turn) if turn < HALVINGS + KINKS else np.nan
                lanes.target[i] = search.points[i, BEST] if np.isnan(target) else target
        run_month(river, month, lanes)
        place_on_grid(grid, lanes, search)
        add_future(future, lanes, search)
        for i in range(count):
            if turn < 0:
                search.coarse[trial, i] = search.outcome[i]
            elif lanes.target[i] != search.points[i, BEST]:
                note_trial(search, i, lanes.target[i], search.outcome[i], tie)


def rounding(system: System) -> float:
    """Return a gain in benefit that is only rounding."""
    return 1e-12 * system.release_worth * float(system.storage_grid[-1])


class KnownInflow:
    """Solves `count` problems at once. Afterwards `lanes` holds the month as it was run."""

    def __init__(self, system: System, count: int, grid: Floats | None = None) -> None:
        self.grid = system.storage_grid if grid is None else grid
        self.system, self.lanes = system, system.lanes(count)
        self._search = new_search(system.case.solver.release_levels, count, count)
        self._future = np.zeros((len(self.grid), count))
        self._tie = rounding(system)

    def solve(
        self,
        month: int,
        storage: Floats | float,
        inflow: Floats,
        leap: Floats | float,
        future: Floats,
        least: Floats | float = 0.0,
    ) -> Floats:
        """Return each lane's best value, given `inflow[node, lane]` and `future[storage, lane]`.

        Arguments broadcast over the lanes. `least` is a floor besides the minimum flows.
        """
        system, lanes = self.system, self.lanes
        lanes.start[:], lanes.inflow[:], lanes.leap[:] = storage, inflow, leap
        lanes.target[:], self._future[:] = least, future
        begin_month(system.river, month, lanes)
        raise_for_minimums(system.river, month, lanes)
        useful = float(system.useful_release[month])
        grid = self.grid
        _choose(system.river, month, grid, self._future, useful, self._tie, lanes, self._search)
        return self._search.outcome.copy()

    def value_under(self, future: Floats) -> Floats:
        """Return what the last releases are worth under another `future[storage, lane]`."""
        cell, lane = self._search.cell, np.arange(len(self.lanes.net))
        below, above = future[cell, lane], future[cell + 1, lane]
        return self.lanes.net + below + self._search.fraction * (above - below)
