"""One month's decision when its inflow is known: Kelman et al. (1990), equations 1, 7 and 9.

    R = argmax B(R, Q, S, S') + F(S')

Each lane is a problem of its own, with its own storage, inflow and future value F.
"""

import numpy as np

from ssdp.arrays import Floats, Ints
from ssdp.jit import kernel
from ssdp.policies.search import (
    MOST_REFINEMENTS,
    best_trial,
    coarse_trial,
    future_value,
    make_room,
    next_trial,
)
from ssdp.river import System
from ssdp.river.month import begin_month, raise_for_minimums, run_month
from ssdp.river.tables import Lanes, River
from ssdp.structs import Struct

_LEAST_GAIN = 1000  # in units of rounding


class _Problems(Struct):
    river: River
    grid: Floats  # [storage]
    future: Floats  # [storage, lane]
    release_levels: int
    tie: float
    lanes: Lanes
    low: Floats  # [lane]: the lowest target that is allowed and makes a difference
    trials: Floats  # [lane, target | score, trial]
    tried: Ints  # [lane]: how many; 0 once the best is found
    value: Floats  # [lane]


@kernel
def _choose(task: _Problems, month: int, useful: float) -> None:
    """Set each lane's best `target` above its `low`, and leave the month run with it."""
    lanes, coarse, tried = task.lanes, task.release_levels, task.tried
    for turn in range(coarse + MOST_REFINEMENTS + 1):
        searching = turn < coarse
        for i in range(len(tried)):
            if turn < coarse:
                lanes.target[i] = coarse_trial(task.low[i], useful, lanes.stock[i], turn, coarse)
            elif tried[i]:
                targets, scores = task.trials[i, 0], task.trials[i, 1]
                best = best_trial(scores, tried[i], task.tie)
                target = next_trial(targets, scores, tried[i], best, _LEAST_GAIN * task.tie)
                if np.isnan(target) or turn == coarse + MOST_REFINEMENTS:
                    target, tried[i] = targets[best], 0
                lanes.target[i], searching = target, searching or tried[i] > 0
        run_month(task.river, month, lanes)
        future_value(task.grid, task.future, lanes.end, task.value)
        for i in range(len(tried)):
            task.value[i] += lanes.net[i]
            if turn == 0 or (tried[i] and lanes.target[i] != task.trials[i, 0, tried[i] - 1]):
                place = make_room(task.trials[i], tried[i], lanes.target[i])
                task.trials[i, 1, place], tried[i] = task.value[i], tried[i] + 1
        if not searching:
            return


@kernel
def _value_under(task: _Problems) -> None:
    future_value(task.grid, task.future, task.lanes.end, task.value)


def rounding(system: System) -> float:
    """Return a gain in benefit that is only rounding."""
    return 1e-12 * system.release_worth * float(system.storage_grid[-1])


class KnownInflow:
    """Solves `count` problems at once. Afterwards `lanes` holds the month as it was run."""

    def __init__(self, system: System, count: int, grid: Floats | None = None) -> None:
        grid = system.storage_grid if grid is None else grid
        levels = system.case.solver.release_levels
        self.system, self.lanes = system, system.lanes(count)
        self._task = _Problems(
            river=system.river,
            grid=grid,
            future=np.zeros((len(grid), count)),
            release_levels=levels,
            tie=rounding(system),
            lanes=self.lanes,
            low=np.zeros(count),
            trials=np.zeros((count, 2, levels + MOST_REFINEMENTS)),
            tried=np.zeros(count, np.int64),
            value=np.zeros(count),
        )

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
        task, lanes = self._task, self.lanes
        lanes.start[:], lanes.inflow[:], lanes.leap[:] = storage, inflow, leap
        lanes.target[:], task.future[:] = least, future
        begin_month(task.river, month, lanes)
        raise_for_minimums(task.river, month, lanes)
        np.maximum(lanes.target, lanes.spill, out=task.low)
        _choose(task, month, float(self.system.useful_release[month]))
        return task.value.copy()

    def value_under(self, future: Floats) -> Floats:
        """Return what the last releases are worth under another `future[storage, lane]`."""
        self._task.future[:] = future
        _value_under(self._task)
        return self.lanes.net + self._task.value
