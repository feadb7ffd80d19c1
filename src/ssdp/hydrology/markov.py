"""A fitted Markov model of the month's inflow given the state, for classic SDP (equation 3).

Inflow and state are each turned into normal scores, which are taken to be jointly normal. The
record's months, with their inflows at all sites, are the discrete inflows: each stands for its
interval of the scores.
"""

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from ssdp.arrays import Floats
from ssdp.hydrology.regression import regress


def _normal_scores(values: Floats) -> Floats:
    return ndtri((rankdata(values) - 0.5) / len(values))


def inflow_probability(inflow: Floats, state: Floats, level_values: Floats) -> Floats:
    """Return P(Q | X) as `[level, year]`, from each year's main inflow and state."""
    if np.ptp(inflow) == 0:
        return np.full((len(level_values), len(inflow)), 1 / len(inflow))
    state_score, order = _normal_scores(state), np.argsort(state)
    fit = regress(_normal_scores(inflow), state_score)
    expected = fit.mean(np.interp(level_values, state[order], state_score[order]))[:, None]
    # Equal inflows share one interval.
    first, last = rankdata(inflow, "min") - 1, rankdata(inflow, "max")
    below, above = (ndtr((ndtri(r / len(inflow)) - expected) / fit.spread) for r in (first, last))
    return (above - below) / (last - first)
