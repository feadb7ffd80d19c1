"""Every job of a study: its files, and a key for all that its result depends on.

A key hashes the job's settings, its records' contents, its code, and the keys of the jobs that it
reads from. A job is up to date exactly when its stamp holds its key. Times play no part.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from ssdp.pipeline.plan import Plan
from ssdp.pipeline.stamps import read_stamp
from ssdp.source import code_hash
from ssdp.study import PolicySpec, Study


@dataclass(frozen=True)
class Task:
    """One job. Paths are relative to the study."""

    settings: str
    inputs: dict[str, str]
    outputs: dict[str, str]
    upstream: dict[str, str]
    """The keys of the jobs that it reads from, by their stamps."""
    stamp: str
    key: str


class Graph:
    """A study's tasks, by `(stage,)` or `(stage, case, policy)`."""

    def __init__(self, study: Study) -> None:
        self.study, self.plan = study, Plan(study)
        self.tasks: dict[tuple[str, ...], Task] = {}
        self._makers: dict[str, Task] = {}
        plan = self.plan

        self.hydrology = self._add(("ingest",), plan.ingest(), {}, _netcdf("record", "scenarios"))
        self.days = self._add(("ingest_days",), plan.days(), {}, _netcdf("days"))
        for stage, settings in (("priors", plan.priors()), ("transitions", plan.transitions())):
            self.hydrology = self.hydrology | self._add(
                (stage,), settings, self.hydrology, _netcdf(stage)
            )
        for case, spec in product(study.cases, study.config.policies):
            self._add_policy(case, spec)

        scores = [file for file in self._makers if file.endswith("/scores.nc")]
        tables = {name: f"results/{name}.csv" for name in ("summary", "differences")}
        self._add(("summary",), plan.summary(), _numbered(scores), tables)
        report = {
            "report": "results/report.html",
            "workbook": "results/results.xlsx",
            "findings": "results/findings.txt",
        }
        self._add(("report",), plan.report(), _numbered(self._makers), report)
        methods = json.dumps({"methods": sorted({spec.method for spec in study.config.policies})})
        self._add(("compile_kernels",), methods, {}, {"done": "results/.compiled"})

    @property
    def files(self) -> list[str]:
        return list(self._makers)

    @cached_property
    def outdated(self) -> set[str]:
        """The stamps of the tasks that must run, because of themselves or of one upstream."""
        folder, found = self.study.folder, set[str]()
        for task in self.tasks.values():
            made = all((folder / file).exists() for file in task.outputs.values())
            if (
                not made
                or read_stamp(folder / task.stamp) != task.key
                or found & set(task.upstream)
            ):
                found.add(task.stamp)
        return found

    def _add_policy(self, case: str, spec: PolicySpec) -> None:
        names, folder = (case, spec.name), f"results/cases/{case}/{spec.name}"
        settings, record = self.plan.policy(*names), {"record": self.hydrology["record"]}
        fitted_on = self.hydrology | (self.days if spec.needs_days else {})
        policy = self._add(("solve", *names), settings, fitted_on, _netcdf("policy", folder=folder))
        run_on, runs = (
            record | (self.days if "daily" in spec.steps else {}),
            (*spec.steps, "scores"),
        )
        self._add(("simulate", *names), settings, policy | run_on, _netcdf(*runs, folder=folder))
        if self.study.config.validation.folds and not spec.has_foresight:
            held_out = _netcdf(*runs, folder=f"{folder}/held_out")
            self._add(("validate", *names), self.plan.validate(*names), run_on, held_out)

    def _add(
        self, name: tuple[str, ...], settings: str, inputs: dict[str, str], outputs: dict[str, str]
    ) -> dict[str, str]:
        stage, folder = name[0], next(iter(outputs.values())).rpartition("/")[0]
        upstream = {self._makers[file].stamp: self._makers[file].key for file in inputs.values()}
        module = {"ingest_days": "ingest", "compile_kernels": "kernels"}.get(stage, stage)
        parts = [settings, code_hash(f"ssdp.pipeline.{module}"), *upstream.values()]
        key = hashlib.sha256("\0".join(parts).encode()).hexdigest()
        self.tasks[name] = task = Task(
            settings, inputs, outputs, upstream, f"{folder}/.{stage}.key", key
        )
        self._makers |= dict.fromkeys(outputs.values(), task)
        return outputs


def _netcdf(*names: str, folder: str = "results") -> dict[str, str]:
    return {name: f"{folder}/{name}.nc" for name in names}


def _numbered(files: Iterable[str]) -> dict[str, str]:
    return {f"file_{number}": file for number, file in enumerate(files)}
