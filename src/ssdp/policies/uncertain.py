"""One month's decision under uncertain inflow: Kelman et al. (1990), equations 5 and 6.

    R*(k, l)   = argmax sum_i P(i | l) [B(R, i, k, S') + F(S', l, i)]        (5)
    f(k, l, i) = B(R, i, k, S') + F(S', l, i)   at that R*                   (6)

F is the discounted value of next month, summed over its levels. Lanes are scenarios. With one
level this is equation 8, and with one scenario equation 1. With `solver.risk`, the sum in
equation 5 becomes the cautious mean of risk.py.
"""

from typing import NamedTuple

import numpy as np

from ssdp.arrays import Floats
from ssdp.jit import inner, kernel
from ssdp.policies.risk import cautious_mean
from ssdp.policies.search import (
    BEST,
    HALVINGS,
    KINKS,
    Search,
    add_future,
    coarse_trial,
    fine_trial,
    note_trial,
    place_on_grid,
    set_span,
    start_refining,
)
from ssdp.river.month import River, begin_month, closing_water, run_month
from ssdp.river.tables import Lanes


class Decision(NamedTuple):
    """One month's problem, and its answer."""

    month: int
    grid: Floats  # [storage]
    probability: Floats  # [level, scenario]
    future: Floats  # [level, storage, scenario]
    least: Floats  # [storage, scenario]: the lowest target that meets the minimum flows
    most: float  # the largest release that the plants can use
    by_storage: bool  # whether the target is the end storage
    tie: float  # a gain that is only rounding
    inertia: float  # a gain too small to give up the last sweep's target for
    risk_weight: float
    risk_share: float
    target: Floats  # [level, storage]: the last sweep's, or NaN; then this one's
    value: Floats  # [level, storage, scenario]


@inner
def _try(river: River, task: Decision, k: int, target: float, lanes: Lanes, search: Search) -> None:
    """Run every scenario with one target."""
    if task.by_storage:
        kept = closing_water(river[2], task.month, target)
        for i in range(len(lanes.target)):
            lanes.target[i] = max(min(lanes.water[i] - kept, task.most), task.least[k, i])
    else:
        for i in range(len(lanes.target)):
            lanes.target[i] = target
    run_month(river, task.month, lanes)
    place_on_grid(task.grid, lanes, search)


@inner
def _expected(task: Decision, level: int, lanes: Lanes, search: Search) -> float:
    """The objective of equation 5, for the target last tried."""
    add_future(task.future[level], lanes, search)
    return cautious_mean(task.probability[level], search.outcome, task.risk_weight, task.risk_share)


@inner
def _set_range(river: River, task: Decision, k: int, lanes: Lanes, search: Search) -> None:
    """Find the targets that are allowed and that make a difference in some scenario."""
    low, high, allowed = np.inf, -np.inf, 0.0
    for side in range(2 if task.by_storage else 1):
        if task.by_storage:
            _try(river, task, k, task.grid[-side], lanes, search)
        for i in range(len(lanes.target)):
            low = min(low, lanes.end[i] if task.by_storage else lanes.spill[i])
            high = max(high, lanes.end[i] if task.by_storage else lanes.stock[i])
            allowed = max(allowed, task.least[k, i])
    if task.by_storage:
        set_span(search, 0, max(low, task.grid[0]), np.inf, high)
    else:
        set_span(search, 0, max(low, allowed), task.most, high)


@kernel
def decide(
    river: River, task: Decision, first: int, last: int, lanes: Lanes, search: Search
) -> None:
    """Fill `task.target` and `task.value` for the storages from `first` up to `last`."""
    levels = len(task.probability)
    for k in range(first, last):
        for i in range(len(lanes.start)):
            lanes.start[i] = task.grid[k]
        begin_month(river, task.month, lanes)
        _set_range(river, task, k, lanes, search)
        for trial in range(len(search.coarse)):
            _try(river, task, k, coarse_trial(search, 0, trial), lanes, search)
            for level in range(levels):
                search.coarse[trial, level] = _expected(task, level, lanes, search)
        for level in range(levels):
            for place in range(3):
                search.span[level, place] = search.span[0, place]
            start_refining(search, level, task.tie)

        tried = np.nan  # neighbouring levels often want the same trial
        for turn in range(HALVINGS + KINKS):
            for level in range(levels):
                target = fine_trial(search, level, turn)
                if not np.isnan(target):
                    if target != tried:
                        _try(river, task, k, tried := target, lanes, search)
                    score = _expected(task, level, lanes, search)
                    note_trial(search, level, target, score, task.tie)

        for level in range(levels):
            for target in (task.target[level, k], search.points[level, BEST]):
                if not np.isnan(target):
                    if target != tried:
                        _try(river, task, k, tried := target, lanes, search)
                    task.target[level, k] = target
                    score = _expected(task, level, lanes, search)
                    if score >= search.scores[level, BEST] - task.inertia:
                        break
            for i in range(len(search.outcome)):
                task.value[level, k, i] = search.outcome[i]
