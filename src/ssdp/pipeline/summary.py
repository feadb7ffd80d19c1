"""summary.csv and differences.csv: every run's scores, and how the policies compare."""

from pathlib import Path

from ssdp.pipeline.job import Job
from ssdp.report.tables import difference_table, read_scores, summary_table, write_csv
from ssdp.study import PolicySpec
from ssdp.study.config import Validation


def summary(job: Job) -> None:
    policies = [PolicySpec.model_validate(spec) for spec in job.settings["policies"]]
    validation = Validation.model_validate(job.settings["validation"])
    scores = read_scores(Path(), job.settings["cases"], policies, bool(validation.folds))
    write_csv(summary_table(scores), Path(job.output["summary"]))
    write_csv(difference_table(scores, validation), Path(job.output["differences"]))
