"""A record as a sequence of steps."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ssdp.arrays import Floats, Ints
from ssdp.hydrology.record import month_starts
from ssdp.river import System
from ssdp.river.free import Steps


@dataclass(frozen=True)
class Timeline:
    """The months of a record, and the steps (months or days) that they are run in."""

    daily: bool
    year: Ints  # [month]
    state: Floats  # [month]
    month_inflow: Floats  # [month, node]
    first: Ints  # [month + 1]: each month's first step
    time: np.ndarray  # [step]
    steps: Steps

    @property
    def month_of_step(self) -> Ints:
        return np.repeat(np.arange(len(self.year)), np.diff(self.first))


def bound_on(by_month: Floats, month: Ints | int, elapsed: Floats | float) -> Floats:
    """Return a storage bound part way through a month: on a line from the last month's end."""
    end = by_month.take(month, axis=0)
    return end + (1 - elapsed) * (by_month.take(month - 1, axis=0) - end)


def _on_days(series: xr.DataArray, time: np.ndarray) -> xr.DataArray:
    return series if np.array_equal(series["time"], time) else series.sel(time=time)


def make_timeline(system: System, record: xr.Dataset, days: xr.Dataset | None = None) -> Timeline:
    """Lay out the record's years, which have a `state`: by month, or by day given `days`."""
    starts = month_starts(record).ravel()
    lengths = ((starts + 1).astype("datetime64[D]") - starts).astype(int)
    counts = np.ones_like(lengths) if days is None else lengths
    first = np.append(0, counts.cumsum())
    index = np.repeat(np.arange(len(starts)), counts)
    into_month = np.arange(first[-1]) - first[index]
    time = starts.astype("datetime64[s]")[index] + into_month * np.timedelta64(86400, "s")
    month = (starts.astype(np.int64) % 12)[index]
    month_inflow = system.node_inflows(record["series"]).reshape(len(starts), -1)

    elapsed = ((into_month + 1) / counts[index])[:, None]
    floor, ceiling = (bound_on(bound, month, elapsed) for bound in (system.floor, system.ceiling))
    inflow = month_inflow if days is None else system.node_inflows(_on_days(days["series"], time))
    leap = np.repeat(record["leap"].to_numpy().astype(float), 12)[index]
    steps = Steps(month, leap, inflow, floor, ceiling)
    year = np.repeat(record["scenario"].to_numpy(), 12)
    state = record["state"].to_numpy().ravel()
    return Timeline(days is not None, year, state, month_inflow, first, time, steps)
