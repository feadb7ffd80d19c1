"""Stage 2: the probability of each scenario at each level."""

from ssdp.hydrology.priors import fit_priors
from ssdp.pipeline.job import Job


def priors(job: Job) -> None:
    fitted = fit_priors(job.read("scenarios"), job.settings["levels"], job.read("record"))
    job.write("priors", fitted, "Probabilities of the scenarios")
