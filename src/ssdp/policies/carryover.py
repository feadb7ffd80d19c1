"""The second term of equation 5, for all storages and releases at once.

    Φ(l, x) = sum_i P(i | l) F(S'(x + Q_i), l, i),    x = opening storage - R*

A scenario's end storage depends on the start and the target through x alone, and equation 4 only
clips it. So Φ is one broken line for each level, and reading it replaces a sum over scenarios. Its
corners are the same in every sweep. It leaves out what no target changes: a constant, and the
scenarios in which the lake falls below its minimum with no release at all.
"""

import numpy as np

from ssdp.arrays import Floats, Ints
from ssdp.jit import inner
from ssdp.river import System
from ssdp.river.balance import locate
from ssdp.structs import Struct


class Carryover(Struct):
    """Where Φ bends in one month. F is straight on each *piece* of the end storage's range."""

    corner: Floats  # [corner]: x, in rising order
    source: Ints  # [corner]: its place in an array of [end of a piece, scenario]
    cell: Ints  # [piece]: the interval of the storage grid that it lies in
    rate: Floats  # [piece]: intervals gained for each unit of water kept


def make_carryover(system: System, month: int, inflow: Floats) -> Carryover:
    """Lay out the corners, given `inflow[node, scenario]`."""
    delta, grid = system.river.delta, system.storage_grid
    bounds = system.floor[month, system.main], system.ceiling[month, system.main]
    ends = np.unique(np.concatenate([grid, delta.knots]).clip(*bounds))
    closing = delta.closing[month, -1]
    corners = np.interp(ends, delta.knots, closing)[:, None] - delta.feeds_main @ inflow
    source = corners.argsort(axis=None)
    cell, knot = (
        (points.searchsorted(ends[:-1], "right") - 1).clip(0, len(points) - 2)
        for points in (grid, delta.knots)
    )
    rate = (np.diff(delta.knots) / np.diff(closing))[knot] / (grid[1] - grid[0])
    return Carryover(corners.ravel()[source], source, cell, rate)


@inner
def draw_line(
    carryover: Carryover, probability: Floats, future: Floats, bends: Floats, line: Floats
) -> None:
    """Set `line[corner]` to Φ for one level, from `future[storage, scenario]`."""
    corner, source, pieces = carryover.corner, carryover.source, len(carryover.cell)
    count = len(probability)
    for i in range(count):
        bends[i] = 0.0
    for piece in range(pieces):
        cell, rate = carryover.cell[piece], carryover.rate[piece]
        below, above = future[cell], future[cell + 1]
        start, end = bends[piece * count :], bends[(piece + 1) * count :]
        for i in range(count):
            rise = probability[i] * rate * (above[i] - below[i])
            start[i] += rise
            end[i] = -rise
    value = slope = line[0] = 0.0
    for n in range(1, len(corner)):
        slope += bends[np.uint64(source[n - 1])]
        line[n] = value = value + slope * (corner[n] - corner[n - 1])


@inner
def place_on_line(carryover: Carryover, x: float) -> float:
    """Return x as a fractional index of the corners. Beyond them, Φ is flat."""
    corner = carryover.corner
    if not corner[0] < x < corner[-1]:
        return 0.0 if x <= corner[0] else len(corner) - 1.0
    n = locate(corner, x)
    return n + (x - corner[n]) / (corner[n + 1] - corner[n])


@inner
def read_line(line: Floats, place: float) -> float:
    n = int(place)
    return line[n] + (place - n) * (line[n + 1] - line[n]) if place > n else line[n]
