"""summary.csv: every run's scores in one table."""

from itertools import product
from pathlib import Path

from ssdp.netcdf import read_result
from ssdp.pipeline.job import Job
from ssdp.report.tables import summary_table, write_csv
from ssdp.study import PolicySpec


def summary(job: Job) -> None:
    policies = [PolicySpec.model_validate(spec) for spec in job.settings["policies"]]
    keys = product(job.settings["cases"], [policy.name for policy in policies])
    scores = dict(zip(keys, map(read_result, job.input["scores"]), strict=True))
    write_csv(summary_table(scores), Path(job.output["summary"]))
