"""Stage 5: one policy's runs over the record, and their scores."""

from ssdp.pipeline.case import CaseJob
from ssdp.pipeline.job import Job
from ssdp.policies.methods import make_policy
from ssdp.simulation import run


def simulate(job: Job) -> None:
    case, table = CaseJob(job), job.read("policy")
    policy = make_policy(case.system, table)
    case.write_runs(
        "fitted", lambda days: run.simulate(case.system, policy, case.record, days), [table]
    )
