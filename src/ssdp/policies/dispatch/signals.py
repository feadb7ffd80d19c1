"""What an operator knows of the coming weather, as numbers near zero."""

import numpy as np

from ssdp.arrays import Floats, Ints
from ssdp.jit import inner, kernel
from ssdp.river import System
from ssdp.structs import Struct
from ssdp.study.fields import MONTH_DAYS

WEATHER = ("hydrologic state", "inflow to the main reservoir", "inflow to the basin")
DAYS = 366
_LIMIT = 3.0  # standard deviations: a regression is not trusted further out

_LEAP_DAYS = np.array(MONTH_DAYS) + (np.arange(12) == 1)
FIRST_DAY = _LEAP_DAYS.cumsum() - _LEAP_DAYS
"""Each month's first day, in a leap year that starts in January."""


class Climate(Struct):
    """The usual weather of each day of the year."""

    mean: Floats  # [day, weather]
    deviation: Floats  # [day, weather]: infinite where it never varies
    small_flow: float  # below it, inflows count linearly rather than by their logarithm
    feeds_main: Ints  # [node]


@inner
def _measure(climate: Climate, state: float, inflow: Floats, weather: Floats) -> None:
    main = basin = 0.0
    for node in range(len(inflow)):
        main, basin = main + climate.feeds_main[node] * inflow[node], basin + inflow[node]
    weather[0] = state
    weather[1] = np.arcsinh(main / climate.small_flow)
    weather[2] = np.arcsinh(basin / climate.small_flow)


@kernel
def _measure_days(climate: Climate, state: Floats, inflow: Floats, weather: Floats) -> None:
    for step in range(len(state)):
        _measure(climate, state[step], inflow[step], weather[step])


def fit_climate(system: System, state: Floats, inflow: Floats, by_day: Ints) -> Climate:
    """Fit to each step's state and `inflow[step, node]`. `by_day[day, year]` are the steps."""
    small_flow = float(np.abs(inflow).sum(axis=1).mean() / 100) or 1.0
    mean, deviation = np.zeros((2, DAYS, len(WEATHER)))
    climate = Climate(mean, deviation, small_flow, system.river.delta.feeds_main)
    weather = np.empty((len(state), len(WEATHER)))
    _measure_days(climate, state, inflow, weather)
    weather = weather[by_day]
    mean[:], deviation[:] = weather.mean(axis=1), weather.std(axis=1)
    deviation[deviation <= 1e-9 * np.abs(weather).max(axis=1)] = np.inf
    return climate


@inner
def read_weather(climate: Climate, day: int, state: float, inflow: Floats, weather: Floats) -> None:
    """Set the `WEATHER`, in standard deviations from that which is usual on the day."""
    _measure(climate, state, inflow, weather)
    for w in range(len(WEATHER)):
        score = (weather[w] - climate.mean[day, w]) / climate.deviation[day, w]
        weather[w] = min(max(score, -_LIMIT), _LIMIT)
