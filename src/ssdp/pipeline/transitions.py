"""Stage 3: how levels follow one another."""

from ssdp.hydrology.transitions import fit_transitions
from ssdp.pipeline.job import Job


def transitions(job: Job) -> None:
    scenarios, priors, record = map(job.read, ("scenarios", "priors", "record"))
    fitted = fit_transitions(scenarios, priors, job.settings["method"], record)
    job.write("transitions", fitted, "Transitions of the hydrologic state")
