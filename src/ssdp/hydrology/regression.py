"""Linear regression with normal residuals."""

from dataclasses import dataclass

import numpy as np

from ssdp.arrays import Floats

# A perfect fit would make every scenario impossible at every level.
_LEAST_SPREAD = 0.01


@dataclass(frozen=True)
class Regression:
    """y = coefficients[0] + coefficients[1:] · predictors, give or take `spread`."""

    coefficients: Floats
    spread: float

    def mean(self, *predictors: Floats | float) -> Floats:
        terms = zip(self.coefficients[1:], predictors, strict=True)
        return np.asarray(self.coefficients[0] + sum(slope * x for slope, x in terms))


def regress(y: Floats, *predictors: Floats) -> Regression:
    """Fit by least squares. A predictor that never varies gets no weight."""
    x = np.column_stack(predictors)
    scale = np.where(x.std(axis=0) > 1e-12 * np.abs(x).max(axis=0), x.std(axis=0), np.inf)
    slopes = np.linalg.lstsq((x - x.mean(axis=0)) / scale, y - y.mean(), rcond=1e-9)[0] / scale
    coefficients = np.append(y.mean() - x.mean(axis=0) @ slopes, slopes)
    spread = max(np.std(y - x @ slopes, ddof=1), _LEAST_SPREAD * np.std(y, ddof=1))
    return Regression(coefficients, float(spread))


def log_density(x: Floats, mean: Floats | float, spread: float) -> Floats:
    """Return the log of a normal density, but for its constant."""
    return -(((x - mean) / spread) ** 2) / 2
