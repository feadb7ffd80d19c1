"""What an operator knows of the coming weather, as numbers near zero."""

from typing import NamedTuple

import numpy as np

from ssdp.arrays import Floats
from ssdp.river import System
from ssdp.study.fields import MONTH_DAYS

WEATHER = ("hydrologic state", "inflow to the main reservoir", "inflow to the basin")
DAYS = 366
_LIMIT = 3.0  # standard deviations: a regression is not trusted further out

_LEAP_DAYS = np.array(MONTH_DAYS) + (np.arange(12) == 1)
FIRST_DAY = _LEAP_DAYS.cumsum() - _LEAP_DAYS
"""Each month's first day, in a leap year that starts in January."""


class Climate(NamedTuple):
    """The usual weather of each day of the year."""

    mean: Floats  # [day, weather]
    deviation: Floats  # [day, weather]: infinite where it never varies
    small_flow: float  # below it, inflows count linearly rather than by their logarithm


def raw_weather(system: System, state: Floats | float, inflow: Floats, small_flow: float) -> Floats:
    """Return the `WEATHER` on a last axis, from `inflow[..., node]`."""
    weather = np.empty((*inflow.shape[:-1], len(WEATHER)))
    weather[..., 0] = state
    weather[..., 1] = np.arcsinh((inflow * system.river.delta.feeds_main).sum(axis=-1) / small_flow)
    weather[..., 2] = np.arcsinh(inflow.sum(axis=-1) / small_flow)
    return weather


def fit_climate(weather: Floats, small_flow: float) -> Climate:
    """Fit to `weather[day, year, weather]`."""
    deviation = weather.std(axis=1)
    varies = deviation > 1e-9 * np.abs(weather).max(axis=1)
    return Climate(weather.mean(axis=1), np.where(varies, deviation, np.inf), small_flow)


def standardised(weather: Floats, climate: Climate, day: np.ndarray | int) -> Floats:
    return ((weather - climate.mean[day]) / climate.deviation[day]).clip(-_LIMIT, _LIMIT)
