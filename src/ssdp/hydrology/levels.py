"""Discrete levels of a normal variable: the Lloyd-Max quantiser.

For five levels it gives the paper's ±1.72, ±0.76 and 0, with probabilities 0.107, 0.245 and 0.296
to the paper's rounding.
"""

from functools import cache
from statistics import NormalDist

import numpy as np

from ssdp.arrays import Floats


def boundaries(values: Floats) -> Floats:
    """Return the edges of the intervals that lie nearest to each value."""
    return np.concatenate([[-np.inf], (values[1:] + values[:-1]) / 2, [np.inf]])


@cache
def normal_levels(count: int) -> tuple[Floats, Floats]:
    """Return the levels of a standard normal, each its interval's mean, and their probabilities."""
    normal = NormalDist()
    values = np.sqrt(3) * np.array([normal.inv_cdf((n + 0.5) / count) for n in range(count)])
    while True:
        edges = boundaries(values)
        probability = np.diff([normal.cdf(edge) for edge in edges.tolist()])
        means = -np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi) / probability
        if np.abs(means - values).max() < 1e-11:
            return (means - means[::-1]) / 2, (probability + probability[::-1]) / 2
        values = means


def bracket(level_values: Floats, state: Floats | float) -> Floats:
    """Return weights, on a last axis of levels, that interpolate at `state`; flat past the ends."""
    if level_values[-1] == level_values[0]:
        return np.broadcast_to(np.eye(len(level_values))[0], (*np.shape(state), len(level_values)))
    return np.stack([np.interp(state, level_values, row) for row in np.eye(len(level_values))], -1)
