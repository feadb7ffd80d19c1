"""Probabilities held as logs, which do not underflow.

SciPy has both functions, but on tables this small they take ten times as long, and importing them
takes longer than a whole fit.
"""

import numpy as np

from ssdp.arrays import Floats


def log_sum(logs: Floats, axis: int = -1) -> Floats:
    """Return the log of the sum along an axis."""
    top = logs.max(axis, keepdims=True)
    return np.log(np.exp(logs - top).sum(axis)) + top.squeeze(axis)


def normalised(logs: Floats) -> Floats:
    """Return probabilities that add up to 1 along the last axis."""
    weights = np.exp(logs - logs.max(-1, keepdims=True))
    return weights / weights.sum(-1, keepdims=True)
