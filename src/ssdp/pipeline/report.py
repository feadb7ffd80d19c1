"""report.html: the study on one page."""

from pathlib import Path

from ssdp.files import replacing
from ssdp.pipeline.job import Job
from ssdp.report.page import write_report
from ssdp.report.results import Results
from ssdp.report.workbook import write_workbook
from ssdp.study import Basin, Case, Config, Study


def report(job: Job) -> None:
    settings = job.settings
    study = Study(
        Path(),
        Config.model_validate(settings["config"]),
        Basin.model_validate(settings["basin"]),
        {name: Case.model_validate(case) for name, case in settings["cases"].items()},
    )
    write_report(study, Path(job.output["report"]))
    results = Results(study)
    write_workbook(results, [], results.folder / "results.xlsx")
    with replacing(results.folder / "findings.txt") as partial:
        partial.write_text("", encoding="utf-8")
