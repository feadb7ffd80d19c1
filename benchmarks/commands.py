"""How soon `ssdp --help` and `ssdp advise` answer, from the start of their process."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.compiling import fresh_cache
from benchmarks.processes import python
from benchmarks.studies import copy_default
from benchmarks.tables import Table, verdict, with_spread
from benchmarks.timing import Runs
from ssdp.study import load_study

_ONE_CASE = {
    "cases": {"seasonal_500": {"min_storage": "500 TAF"}},
    "policies": ["ssdp", "ssdp_dispatch"],
    "validation": {},
}


def _commands(folder):
    """Return each command's arguments and target."""
    basin = load_study(folder).basin
    advise = ["advise", folder, "--date", "2024-04-01", "--forecast", "1500"]
    today = [f"--inflow={site}=200 cfs" for site in basin.sites] + [
        f"--storage={name}={0.8 * basin.storage_range(name)[1]} TAF" for name in basin.reservoirs
    ]
    return {
        "`ssdp --help`": (["--help"], 0.3),
        "`ssdp advise`, `ssdp`": ([*advise, "--policy=ssdp", "--storage=850 TAF"], 2),
        "`ssdp advise`, `ssdp_dispatch`": ([*advise, "--policy=ssdp_dispatch", *today], 2),
    }


def measure(repeats):
    ssdp, rows = partial(python, "-m", "ssdp", SSDP_CACHE=str(fresh_cache()[0])), []
    with tempfile.TemporaryDirectory() as scratch:
        folder = copy_default(Path(scratch), **_ONE_CASE)
        ssdp("run", folder)
        for name, (arguments, target) in _commands(folder).items():
            first, runs = Runs(), Runs()
            for which in [first] + [runs] * repeats:
                which.add(partial(ssdp, *arguments))
            rows.append(
                {
                    "command": name,
                    "first call, s": first.median,
                    "later calls, s": with_spread(runs.seconds),
                    "target": verdict(f"under {target}", runs.median < target),
                }
            )
    return Table("Commands", rows)
