"""A reservoir's outlook: one number for each day that ranks the years from dry to wet.

It takes the place of the paper's forecast. It is a regression, on that day's signals, of how
little stored water turned out to be worth. Ranks keep a rare flood or drought from bending it. Each
of its levels weighs the years with positive weights, so an expected value never leaves the range of
the years' own, as a line fitted to the values would.
"""

from typing import NamedTuple

import numpy as np
import scipy

from ssdp.arrays import Floats

LEVELS = np.linspace(-2.4, 2.4, 9)  # in standard deviations of the outlook
_BANDWIDTH = 0.3  # likewise
_SMOOTHING_DAYS = 15


class Outlook(NamedTuple):
    line: Floats  # [day, signal]: from the signals to a position among the levels
    probability: Floats  # [day, level, year]
    level: Floats  # [day, year]


def fit_outlook(signals: Floats, ridge: Floats, worth: Floats) -> Outlook:
    """Fit to `signals[day, year, signal]` and `worth[day, year]`.

    The first signal is 1. `ridge` shrinks each signal's slope; an infinite one leaves it out.
    """
    rounded = np.round(worth / (np.abs(worth).max() or 1.0), 9)
    wetness = scipy.special.ndtri((scipy.stats.rankdata(-rounded, axis=1) - 0.5) / worth.shape[1])
    wetness -= wetness.mean(axis=1, keepdims=True)

    used = np.isfinite(ridge)
    mean, spread = signals.mean(axis=1), np.maximum(signals.std(axis=1), 0.1)
    x = (signals - mean[:, None]) / spread[:, None] * used
    gram = np.einsum("dys,dyt->dst", x, x) + np.diag(np.where(used, ridge, 1.0))
    slopes = np.linalg.solve(gram, np.einsum("dys,dy->ds", x, wetness)[..., None])[..., 0]
    slopes = scipy.ndimage.uniform_filter1d(slopes, _SMOOTHING_DAYS, axis=0, mode="wrap")
    slopes /= np.einsum("dys,ds->dy", x, slopes).std(axis=1, keepdims=True) + 1e-9
    outlook = np.einsum("dys,ds->dy", x, slopes)

    # A year counts at a level half by equation 10, from how it turned out, and half by how near
    # its own outlook was.
    skill = (outlook * wetness).mean(axis=1) / (wetness.std(axis=1) + 1e-9)
    skill, at = skill.clip(0, 0.98)[:, None, None], LEVELS[:, None]
    by_outcome = (at - skill * wetness[:, None]) ** 2 / (1 - skill**2)
    by_outlook = ((at - outlook[:, None]) / _BANDWIDTH) ** 2
    probability = scipy.special.softmax(-(by_outcome + by_outlook) / 4, axis=2)

    line = slopes / spread / (LEVELS[1] - LEVELS[0])
    line[:, 0] = (len(LEVELS) - 1) / 2 - (line * mean).sum(axis=1)
    level = np.einsum("dys,ds->dy", signals, line).clip(0, len(LEVELS) - 1)
    return Outlook(line, np.ascontiguousarray(probability), np.ascontiguousarray(level))
