"""Every job of a study: its files, and a key for all that its result depends on.

A key hashes the job's settings, its records' contents, its code, and the keys of the jobs that it
reads from. A job is up to date exactly when its stamp holds its key. Times play no part.
"""

import hashlib
import json
from collections.abc import Iterable
from functools import cached_property
from itertools import product

from ssdp.pipeline.code import stage_hashes
from ssdp.pipeline.plan import Plan
from ssdp.pipeline.task import Task
from ssdp.report.layout import RESULTS, policy_file, study_file
from ssdp.study import PolicySpec, Study

SUMMARY = {name: f"{RESULTS}/{name}.csv" for name in ("summary", "differences")}
REPORT = {
    "report": f"{RESULTS}/report.html",
    "workbook": f"{RESULTS}/results.xlsx",
    "findings": f"{RESULTS}/findings.txt",
}
COMPILED = f"{RESULTS}/.compiled"


class Graph:
    """A study's tasks, by `(stage,)` or `(stage, case, policy)`."""

    def __init__(self, study: Study, cases: Iterable[str] = ()) -> None:
        """Plan every case, or for a question about some, only those."""
        self.study, self.plan = study, Plan(study)
        self.tasks: dict[tuple[str, ...], Task] = {}
        self._makers: dict[str, Task] = {}
        self._code = stage_hashes(study.folder)
        plan = self.plan

        self.hydrology = self._add(("ingest",), plan.ingest(), {}, _netcdf("record", "scenarios"))
        self.days = self._add(("ingest_days",), plan.days(), {}, _netcdf("days"))
        for stage, settings in (("priors", plan.priors()), ("transitions", plan.transitions())):
            self.hydrology = self.hydrology | self._add(
                (stage,), settings, self.hydrology, _netcdf(stage)
            )
        for case, spec in product(cases or study.cases, study.config.policies):
            self._add_policy(case, spec)

        scores = [file for file in self._makers if file.endswith("/scores.nc")]
        self._add(("summary",), plan.summary(), _numbered(scores), SUMMARY)
        self._add(("report",), plan.report(), _numbered(self._makers), REPORT)
        methods = json.dumps({"methods": sorted({spec.method for spec in study.config.policies})})
        self._add(("compile_kernels",), methods, {}, {"done": COMPILED})

    @property
    def files(self) -> list[str]:
        return list(self._makers)

    @cached_property
    def outdated(self) -> set[str]:
        """The stamps of the tasks that must run, because of themselves or of one upstream."""
        found = set[str]()
        for task in self.tasks.values():
            if not task.is_done(self.study.folder) or found & task.upstream.keys():
                found.add(task.stamp)
        return found

    def _add_policy(self, case: str, spec: PolicySpec) -> None:
        names = case, spec.name
        settings, table = self.plan.policy(*names), {"policy": policy_file(*names)}
        fitted_on = self.hydrology | (self.days if spec.needs_days else {})
        run_on = _netcdf("record") | (self.days if "daily" in spec.steps else {})
        self._add(("solve", *names), settings, fitted_on, table)
        self._add(("simulate", *names), settings, table | run_on, run_files(*names, spec.steps))
        if self.study.config.validation.folds and not spec.has_foresight:
            held_out = run_files(*names, spec.steps, "held_out")
            self._add(("validate", *names), self.plan.validate(*names), run_on, held_out)

    def _add(
        self, name: tuple[str, ...], settings: str, inputs: dict[str, str], outputs: dict[str, str]
    ) -> dict[str, str]:
        stage, folder = name[0], next(iter(outputs.values())).rpartition("/")[0]
        upstream = {self._makers[file].stamp: self._makers[file].key for file in inputs.values()}
        parts = [settings, self._code[stage], *upstream.values()]
        key = hashlib.sha256("\0".join(parts).encode()).hexdigest()
        self.tasks[name] = task = Task(
            stage, settings, inputs, outputs, upstream, f"{folder}/.{stage}.key", key
        )
        self._makers |= dict.fromkeys(outputs.values(), task)
        return outputs


def run_files(
    case: str, policy: str, steps: Iterable[str], sample: str = "fitted"
) -> dict[str, str]:
    return {name: policy_file(case, policy, name, sample) for name in (*steps, "scores")}


def _netcdf(*names: str) -> dict[str, str]:
    return {name: study_file(name) for name in names}


def _numbered(files: Iterable[str]) -> dict[str, str]:
    return {f"file_{number}": file for number, file in enumerate(files)}
