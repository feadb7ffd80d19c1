"""Every stage again for each fold, in one job: one policy's held-out runs and scores."""

from ssdp.hydrology.folds import make_folds
from ssdp.pipeline.case import CaseJob
from ssdp.pipeline.job import Job
from ssdp.policies.validation import cross_validate
from ssdp.study.config import HydrologicState, Scenarios


def validate(job: Job) -> None:
    case, settings = CaseJob(job), job.settings
    state = HydrologicState.model_validate(settings["hydrologic_state"])
    choice = Scenarios.model_validate(settings["scenarios"])
    if case.system.case.mean_inflows:
        state, choice = HydrologicState(levels=state.levels), Scenarios()
    job.synthetic |= choice.synthetic is not None
    folds = make_folds(case.record, settings["folds"], state, choice)
    days = case.days if case.spec.needs_days else None
    validation = cross_validate(case.system, folds, case.spec, job.threads, days)
    case.write_runs("held_out", validation.simulate, validation.tables)
