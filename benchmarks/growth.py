"""What ten times the scenarios, storages or days cost in time and in memory, on the Feather."""

import re
import resource
import sys
import time
import tracemalloc
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import against_numpy, against_pywr, studies
from benchmarks.tables import Table, verdict
from benchmarks.timing import Ratio, in_new_process, race
from ssdp.hydrology.fitted import fit_hydrology
from ssdp.hydrology.record import make_days, make_record
from ssdp.hydrology.state import add_state
from ssdp.study import HydrologicState
from ssdp.study.config import Scenarios

TIME, MEMORY, LARGEST_MB = 12, 10, 1000
_BUDGET = 45  # seconds, for each row


def _solving(scenarios=None, storages=35, threads=1):
    """Return a solve on the record's years, or on a number of synthetic ones."""
    feather = studies.feather()
    case, hydrology = feather.study.cases["seasonal_500"], feather.hydrology
    if scenarios:
        choice = Scenarios.model_validate({"synthetic": {"years": scenarios}})
        hydrology = fit_hydrology(hydrology.record, feather.study.config.hydrologic_state, choice)
    solver = case.solver.model_copy(update={"storage_levels": storages})
    return partial(
        against_numpy.ours, case.model_copy(update={"solver": solver}), hydrology, threads
    )


def _simulating(years):
    """Return a daily run of the record's days, repeated for as many years as are asked."""
    feather = studies.feather()
    case, series = feather.study.cases["seasonal_500"], feather.days["series"].to_pandas()
    first, unit = series.index[0].year, case.basin.volume_unit
    dates = pd.period_range(f"{first}-01-01", f"{first + years - 1}-12-31", freq="D")
    daily = pd.DataFrame(np.resize(series, (len(dates), series.shape[1])), dates, series.columns)
    record = make_record(daily.groupby(dates.asfreq("M")).sum(), case.basin.catchment, unit)
    hydrology = replace(feather.hydrology, record=add_state(record, HydrologicState()))
    initial = against_pywr.start_on_curve(case)
    return partial(against_pywr.ours, case, hydrology, make_days(daily, unit), initial)


def _peak_resident():
    """Return this process's peak in MB. Linux's `getrusage` would count its parent's too."""
    if sys.platform == "linux":
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024e-6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _memory(warm_up, work):
    """Return the peak in MB of what `work` allocates, and of the whole process."""
    warm_up()  # so that loading the kernels is not counted as the work's
    tracemalloc.start()
    work()
    return tracemalloc.get_traced_memory()[1] / 1e6, _peak_resident()


def measure(repeats):
    rows = []
    for name, warm_up, small, large in (
        ("scenarios, 82 to 820", _solving(storages=5), _solving(82), _solving(820)),
        ("storages, 35 to 350", _solving(storages=5), _solving(), _solving(storages=350)),
        ("days, 82 to 820 years", _simulating(2), _simulating(82), _simulating(820)),
    ):
        warm_up()
        less, more = race(small, large, repeats, budget=_BUDGET)
        ratio = Ratio(more.seconds, less.seconds)
        (own, process), (own_large, process_large) = (
            in_new_process(_memory, warm_up, work) for work in (small, large)
        )
        sweeps = [int(runs.answer.attrs.get("sweeps", 0)) for runs in (less, more)]
        rows.append(
            {
                "ten times the": name,
                "seconds": (less.median, more.median),
                "sweeps": tuple(sweeps) if sweeps[0] else "",
                "times the time": ratio,
                "time target": verdict(f"at most {TIME}", ratio.median <= TIME),
                "process, MB": (process, process_large),
                "allocated, MB": (own, own_large),
                "times the memory": own_large / own,
                "memory target": verdict(f"at most {MEMORY}", round(own_large / own, 1) <= MEMORY),
            }
        )
    return Table("Growth", rows, "One thread. Both sets of scenarios are synthetic.")


def _time_and_peak(work):
    began = time.perf_counter()
    sweeps = int(work().attrs["sweeps"])
    return time.perf_counter() - began, sweeps, _peak_resident()


def measure_largest(repeats):
    _solving(storages=5)()  # so that the new process has nothing to compile
    seconds, sweeps, peak = in_new_process(_time_and_peak, _solving(1000, 200, threads=2))
    row = {
        "seconds, two threads": seconds,
        "sweeps": sweeps,
        "process, MB": peak,
        "target": verdict(f"under {LARGEST_MB:,}", peak < LARGEST_MB),
    }
    return Table("1,000 synthetic scenarios on 200 storages", [row], "One run.")
