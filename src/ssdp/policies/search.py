"""The search for the best target, for many problems at once.

The objective need not be concave, so a coarse pass covers the whole range first. The best point's
surroundings are then halved a few times. The objective is nearly piecewise linear and usually peaks
at a kink, such as a turbine's capacity, so the last trials go where the lines from both sides meet.
"""

from typing import NamedTuple

import numpy as np

from ssdp.arrays import Floats, Ints
from ssdp.jit import inner
from ssdp.river.tables import Lanes

HALVINGS, KINKS = 8, 4
BEST = 2  # the best point's place among its neighbours


class Search(NamedTuple):
    """Working memory."""

    coarse: Floats  # [trial, problem]: scores
    points: Floats  # [problem, 5]: the best target, and two neighbours on each side
    scores: Floats  # [problem, 5]
    span: Floats  # [problem, 3]: the lowest target, the end of the even trials, the highest
    cell: Ints  # [lane]: where the end storage falls on the grid
    fraction: Floats  # [lane]
    outcome: Floats  # [lane]


def new_search(levels: int, problems: int, lanes: int) -> Search:
    return Search(
        coarse=np.zeros((levels, problems)),
        points=np.zeros((problems, 5)),
        scores=np.zeros((problems, 5)),
        span=np.zeros((problems, 3)),
        cell=np.zeros(lanes, np.int64),
        fraction=np.zeros(lanes),
        outcome=np.zeros(lanes),
    )


@inner
def set_span(search: Search, problem: int, low: float, useful: float, high: float) -> None:
    high = max(low, high)
    search.span[problem, 0], search.span[problem, 2] = low, high
    search.span[problem, 1] = useful if low < useful < high else high


@inner
def coarse_trial(search: Search, problem: int, trial: int) -> float:
    """Return one target of the coarse pass: evenly spaced where release is useful, then wider."""
    low, knee, high = search.span[problem, 0], search.span[problem, 1], search.span[problem, 2]
    beyond = max(len(search.coarse) // 6, 1) if knee < high else 0
    even = len(search.coarse) - 1 - beyond
    if trial <= even:
        return low + (knee - low) * (trial / even)
    return knee + (high - knee) * ((trial - even) / beyond) ** 2


@inner
def start_refining(search: Search, problem: int, tie: float) -> None:
    """Take the best of the coarse pass. Among equals, that is the lowest."""
    best, last = 0, len(search.coarse) - 1
    for trial in range(1, last + 1):
        if search.coarse[trial, problem] > search.coarse[best, problem] + tie:
            best = trial
    for place in range(5):
        trial = min(max(best + place - BEST, 0), last)
        search.points[problem, place] = coarse_trial(search, problem, trial)
        search.scores[problem, place] = search.coarse[trial, problem]


@inner
def _kink(x: Floats, f: Floats, left: int) -> float:
    """Return where the lines through points `left` and `left + 2` and their next ones cross."""
    a, b, c, d = left, left + 1, left + 2, left + 3
    if not x[a] < x[b] < x[c] < x[d]:
        return np.nan
    rise, fall = (f[b] - f[a]) / (x[b] - x[a]), (f[d] - f[c]) / (x[d] - x[c])
    share = ((f[c] - f[b]) / (x[c] - x[b]) - fall) / (rise - fall)
    return x[b] + share * (x[c] - x[b]) if rise > fall and 1e-6 < share < 1 - 1e-6 else np.nan


@inner
def fine_trial(search: Search, problem: int, turn: int) -> float:
    """Return the next target to try, or NaN if this turn has none."""
    x = search.points[problem]
    if turn >= HALVINGS:
        return _kink(x, search.scores[problem], turn % 2)
    side = BEST - 1 if x[BEST] - x[BEST - 1] > x[BEST + 1] - x[BEST] else BEST + 1
    return (x[BEST] + x[side]) / 2 if x[side] != x[BEST] else np.nan


@inner
def note_trial(search: Search, problem: int, target: float, score: float, tie: float) -> None:
    """Put a fine trial among the best point's neighbours, or in its place."""
    x, f = search.points[problem], search.scores[problem]
    way = 1 if target > x[BEST] else -1
    if score > f[BEST] + tie:
        x[BEST - 2 * way], f[BEST - 2 * way] = x[BEST - way], f[BEST - way]
        x[BEST - way], f[BEST - way] = x[BEST], f[BEST]
        x[BEST], f[BEST] = target, score
    else:
        x[BEST + 2 * way], f[BEST + 2 * way] = x[BEST + way], f[BEST + way]
        x[BEST + way], f[BEST + way] = target, score


@inner
def place_on_grid(grid: Floats, lanes: Lanes, search: Search) -> None:
    """Find each end storage on the even grid. Below it, values are extrapolated."""
    per_volume = (len(grid) - 1) / (grid[-1] - grid[0])
    for i in range(len(lanes.end)):
        position = (lanes.end[i] - grid[0]) * per_volume
        search.cell[i] = min(max(int(position), 0), len(grid) - 2)
        search.fraction[i] = position - search.cell[i]


@inner
def add_future(future: Floats, lanes: Lanes, search: Search) -> None:
    """Set each lane's `outcome`: the month's net benefit plus `future[storage, lane]`."""
    for i in range(len(lanes.end)):
        below, above = future[search.cell[i], i], future[search.cell[i] + 1, i]
        search.outcome[i] = lanes.net[i] + below + search.fraction[i] * (above - below)
