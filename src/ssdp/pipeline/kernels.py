"""Compile the kernels once, beside the first stages, rather than in every job at the same time."""

from pathlib import Path

import numpy as np
import pandas as pd

from ssdp.hydrology.fitted import fit_hydrology
from ssdp.hydrology.record import make_days, make_record
from ssdp.pipeline.job import Job
from ssdp.policies.methods import make_policy, solve
from ssdp.river import System
from ssdp.simulation import simulate
from ssdp.study import Case, HydrologicState

# Kernels are compiled for types, not sizes, so the smallest river will do.
_POND = {
    "basin": {
        "volume_unit": "hm3",
        "main_reservoir": "pond",
        "nodes": {"pond": {"inflow": "brook", "storage": {"min": "0 hm3", "max": "1 hm3"}}},
        "links": {"mill": {"from": "pond", "duty": "1 kWh/m3"}},
    },
    "solver": {"storage_levels": 2, "tolerance": 0.9},
}


def compile_kernels(job: Job) -> None:
    system = System(Case.model_validate(_POND))
    daily = pd.DataFrame({"brook": 0.01}, pd.period_range("2001-01-01", "2001-12-31"))
    monthly = daily.groupby(daily.index.asfreq("M")).sum()
    hydrology = fit_hydrology(
        make_record(monthly, system.basin.catchment, "hm3"), HydrologicState()
    )
    policy = make_policy(system, solve(system, hydrology))
    solve(system, hydrology, "perfect_foresight")
    for days in (None, make_days(daily, "hm3")):
        simulate(system, policy, hydrology.record, days, np.zeros(1))
    if "ssdp_dispatch" in job.settings["methods"]:
        days = make_days(daily, "hm3")
        policy = make_policy(system, solve(system, hydrology, "ssdp_dispatch", days=days))
        simulate(system, policy, hydrology.record, days, np.zeros(1))
    if "rule_curve" in job.settings["methods"]:
        solve(system, hydrology, "rule_curve")
    Path(job.output["done"]).touch()
