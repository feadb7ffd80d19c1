"""The time that numba takes over every kernel of the default study, from an empty cache."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

from numba.core.event import install_timer

from benchmarks.tables import Table, verdict
from benchmarks.timing import in_new_process

TARGET = 20


def _use_every_kernel(folder):
    os.environ["SSDP_CACHE"] = str(folder)  # which is read as the kernels are imported
    from benchmarks import studies
    from ssdp import bundled
    from ssdp.policies.methods import make_policy, solve
    from ssdp.river import System
    from ssdp.simulation import simulate

    default = studies.read(bundled.ROOT)
    system, hydrology = System(next(iter(default.study.cases.values()))), default.hydrology
    seconds = {}

    def timed(name, function, *arguments):
        with install_timer("numba:compile", seconds.setdefault(name, []).append):
            return function(*arguments)

    for name, spec in default.study.policies.items():
        table = timed(f"solving `{name}`", solve, system, hydrology, spec, 1, default.days)
        policy = timed(f"solving `{name}`", make_policy, system, table)
        for step in spec.steps:
            days = default.days if step == "daily" else None
            timed(f"{step} simulation", simulate, system, policy, hydrology.record, days)
    return {name: float(sum(parts)) for name, parts in seconds.items() if parts}


@cache
def fresh_cache():
    """Return a cache that was filled just now, and the seconds that each use spent on it."""
    folder = Path(tempfile.mkdtemp(prefix="ssdp-bench-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder, in_new_process(_use_every_kernel, folder)


def measure(repeats):
    _, seconds = fresh_cache()
    total = sum(seconds.values())
    rows = [{"kernels for": name, "seconds": own, "target": ""} for name, own in seconds.items()]
    met = verdict(f"under {TARGET}", total < TARGET)
    rows.append({"kernels for": "the default study", "seconds": total, "target": met})
    return Table("Compiling", rows, "One run. A row leaves out what those above it have compiled.")
