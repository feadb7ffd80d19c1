"""Stage 4: one policy for one case."""

from ssdp.hydrology.fitted import Hydrology, fit_hydrology
from ssdp.pipeline.case import CaseJob
from ssdp.pipeline.job import Job
from ssdp.policies import methods
from ssdp.study import HydrologicState


def solve(job: Job) -> None:
    case = CaseJob(job)
    hydrology = Hydrology(case.record, *map(job.read, ("scenarios", "priors", "transitions")))
    if case.system.case.mean_inflows:
        hydrology = fit_hydrology(
            case.record, HydrologicState(levels=hydrology.priors.sizes["level"])
        )
    days = case.days if case.spec.needs_days else None
    table = methods.solve(case.system, hydrology, case.spec, job.threads, days)
    job.write("policy", table, f"Policy {case.spec.name}")
