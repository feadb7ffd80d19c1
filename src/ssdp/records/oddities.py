"""Months that look wrong. They are only pointed out, since a real flood can look the same."""

import numpy as np
import pandas as pd

from ssdp.records.column import Column, listed

_FEWEST_YEARS = 10


def odd_values(column: Column, monthly: pd.Series, unit: str) -> list[str]:
    """Return a warning for each kind of oddity in a series of monthly volumes."""
    warnings = []
    for found, cause in (
        (spikes(monthly), "is far above both the months beside it and that month in other years"),
        (dropouts(monthly), "is at or near zero, though that month has flow in other years"),
        (shifted_years(monthly), "is over 30 times off the usual year's, as if in another unit"),
        (copied_years(monthly), "repeats the twelve months before it exactly"),
    ):
        if found.any():
            first = found.idxmax()
            usual = monthly[monthly.index.month == first.month].median()
            warnings.append(
                f"{column.where}: `{column.name}` for {listed(monthly.index[found])} {cause} "
                f"({first}: {monthly[first]:.4g} {unit}; median {usual:.4g}). The values are used "
                "as they are. Check them against the source."
            )
    return warnings


def spikes(monthly: pd.Series) -> pd.Series:
    """Flag a lone high month in a season that is otherwise steady, or a hundredfold one."""
    beside = np.fmax(*(monthly.reindex(monthly.index + step).to_numpy() for step in (-1, 1)))
    lone = (monthly > 5 * beside) & (monthly > monthly.mean())
    upper = _usual(monthly, 0.9)
    steady = upper < 2 * _usual(monthly, 0.5)
    gross = monthly > 100 * monthly[monthly > 0].quantile(0.9)
    return (lone & steady & (monthly > 3 * upper)) | gross


def dropouts(monthly: pd.Series) -> pd.Series:
    """Flag a month without flow in a season that never comes near to drying up."""
    lower = _usual(monthly, 0.1)
    perennial = lower > 0.25 * _usual(monthly, 0.5).clip(lower=0.25 * monthly.abs().mean())
    return perennial & (monthly >= 0) & (monthly < 0.02 * lower)


def shifted_years(monthly: pd.Series) -> pd.Series:
    """Flag years whose every month is 30 times above, or below, that month's median."""
    ratio = (monthly / _usual(monthly, 0.5).where(lambda median: median > 0)).to_numpy()
    years = ratio.reshape(-1, 12)
    off = (years > 30).all(axis=1) | ((years > 0) & (years < 1 / 30)).all(axis=1)
    return pd.Series(off.repeat(12), monthly.index)


def copied_years(monthly: pd.Series) -> pd.Series:
    """Flag a year that equals the one before, in a record whose years mostly differ."""
    years = monthly.to_numpy().reshape(-1, 12)
    same = np.append(False, (years[1:] == years[:-1]).all(axis=1) & years[1:].all(axis=1))
    return pd.Series(same.repeat(12) & (same.mean() < 0.25), monthly.index)


def _usual(monthly: pd.Series, quantile: float) -> pd.Series:
    """Return a quantile of each month's calendar month, or NaN if the record is too short."""
    years = monthly.to_numpy().reshape(-1, 12)
    if len(years) < _FEWEST_YEARS:
        return pd.Series(np.nan, monthly.index)
    return pd.Series(np.tile(np.quantile(years, quantile, axis=0), len(years)), monthly.index)
