"""The storage balance: Kelman et al. (1990), equations 2 and 4.

    S' = S + Q - R - e(S, S'),    e = depth * (area(S) + area(S')) / 2

Area is piecewise linear in storage, so equation 2 is solved for S' exactly.
"""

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
def locate(knots: Floats, x: float, hint: int) -> int:
    """Return the interval of `knots` that holds `x`, or the nearest, searching from `hint`."""
    while hint > 0 and x < knots[hint]:
        hint -= 1
    while hint < len(knots) - 2 and x > knots[hint + 1]:
        hint += 1
    return hint


@inner
def interpolate(knots: Floats, values: Floats, x: float, interval: int) -> float:
    weight = (x - knots[interval]) / (knots[interval + 1] - knots[interval])
    return values[interval] + weight * (values[interval + 1] - values[interval])


@inner
def _on_curve(lakes: Lakes, reservoir: int, row: int, storage: float) -> float:
    knots = lakes.curves[reservoir, STORAGE, : lakes.reservoirs[0, reservoir]["points"]]
    interval = locate(knots, storage, len(knots) // 2 - 1)
    return interpolate(knots, lakes.curves[reservoir, row], storage, interval)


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
