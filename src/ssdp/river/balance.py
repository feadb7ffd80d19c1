"""The storage balance: Kelman et al. (1990), equations 2 and 4.

    S' = S + Q - R - e(S, S'),    e = depth * (area(S) + area(S')) / 2

Area is piecewise linear in storage, so equation 2 is solved for S' exactly.
"""

import numpy as np

from ssdp.arrays import Floats
from ssdp.jit import inner
from ssdp.river.tables import AREA, ELEVATION, STORAGE, Lakes


@inner
def actual_release(target: float, spill: float, stock: float) -> float:
    """Equation 4: the release nearest the target that keeps storage in bounds, never negative.

    `spill` and `stock` are the releases that leave the lake at its maximum and its minimum.
    """
    return max(min(max(target, spill), stock), 0.0)


@inner
def locate(knots: Floats, x: float) -> int:
    """Return the interval of `knots` that holds `x`, or the nearest."""
    low, high = 0, len(knots) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if knots[middle] <= x else (low, middle)
    return low


@inner
def interpolate_at(knots: Floats, values: Floats, x: float) -> float:
    j = locate(knots, x)
    return values[j] + (values[j + 1] - values[j]) / (knots[j + 1] - knots[j]) * (x - knots[j])


@inner
def interpolate_lanes(knots: Floats, values: Floats, x: Floats, out: Floats) -> None:
    """Interpolate at every `x`. They mostly share a few intervals, so each of those gets one pass.

    That vectorises, which a search for each lane does not.
    """
    start = locate(knots, x[0])
    j, lower = start, 0
    while True:
        left, right, base = knots[j], knots[j + 1], values[j]
        slope = (values[j + 1] - base) / (right - left)
        low, high = left if j > start else -np.inf, right if j < start else np.inf
        below = above = 0
        for i in range(len(x)):
            at, was = x[i], out[i]
            out[i] = was if (at < low) | (at > high) else base + slope * (at - left)
            below += at < left
            above += at > right
        lower = below if j <= start else lower
        if j >= start and above and j < len(knots) - 2:
            j += 1
        elif lower and min(j, start) > 0:
            j = min(j, start) - 1
        else:
            return


@inner
def _on_curve(lakes: Lakes, reservoir: int, row: int, storage: float) -> float:
    knots = lakes.curves[reservoir, STORAGE, : lakes.reservoirs[0, reservoir]["points"]]
    return interpolate_at(knots, lakes.curves[reservoir, row], storage)


@inner
def elevation_at(lakes: Lakes, reservoir: int, storage: float) -> float:
    return _on_curve(lakes, reservoir, ELEVATION, storage)


@inner
def with_evaporation(lakes: Lakes, reservoir: int, storage: float, depth: float) -> float:
    """Return storage plus half of `depth` over its area: one side of equation 2."""
    if depth == 0:
        return storage
    return storage + depth / 2 * _on_curve(lakes, reservoir, AREA, storage)


@inner
def end_storage(lakes: Lakes, reservoir: int, closing: float, depth: float) -> float:
    """Invert `with_evaporation`. A lake cannot hold less than nothing."""
    if depth == 0:
        return max(closing, 0.0)
    storage, area = lakes.curves[reservoir, STORAGE], lakes.curves[reservoir, AREA]
    j = lakes.reservoirs[0, reservoir]["points"] - 2
    while j > 0 and closing < storage[j] + depth / 2 * area[j]:
        j -= 1
    below, above = storage[j] + depth / 2 * area[j], storage[j + 1] + depth / 2 * area[j + 1]
    return max(storage[j] + (storage[j + 1] - storage[j]) * (closing - below) / (above - below), 0)
