"""Stage 5: one policy's runs over the record, and their scores."""

import logging

from ssdp.pipeline.job import Job
from ssdp.policies.methods import make_policy
from ssdp.river import System
from ssdp.simulation import run
from ssdp.simulation.metrics import scores_of
from ssdp.study import Case, PolicySpec

log = logging.getLogger(__name__)


def simulate(job: Job) -> None:
    system = System(Case.model_validate(job.settings["case"]))
    spec = PolicySpec.model_validate(job.settings["policy"])
    table, record = job.read("policy"), job.read("record")
    policy, runs = make_policy(system, table), {}
    for step in spec.steps:
        log.info("%s run", step)
        days = job.read("days") if step == "daily" else None
        runs[step, "fitted"] = run.simulate(system, policy, record, days)
        job.write(step, runs[step, "fitted"], f"{step.capitalize()} run of {spec.name}")
    status = {key: table.attrs[key] for key in ("converged", "sweeps")}
    job.write("scores", scores_of(runs).assign_attrs(status), f"Scores of {spec.name}")
