"""Stage 4: one policy for one case."""

from ssdp.hydrology.fitted import Hydrology
from ssdp.pipeline.job import Job
from ssdp.policies import methods
from ssdp.river import System
from ssdp.study import Case, PolicySpec


def solve(job: Job) -> None:
    system = System(Case.model_validate(job.settings["case"]))
    spec = PolicySpec.model_validate(job.settings["policy"])
    hydrology = Hydrology(*map(job.read, ("record", "scenarios", "priors", "transitions")))
    job.write("policy", methods.solve(system, hydrology, spec, job.threads), f"Policy {spec.name}")
