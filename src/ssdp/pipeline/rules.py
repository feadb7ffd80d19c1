"""What the Snakefile asks of the library: each rule's inputs, params and resources."""

import os
import re
import sys
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from filelock import FileLock, Timeout
from snakemake.io import ancient

from ssdp.errors import StudyError
from ssdp.files import PARTIAL, cannot_write
from ssdp.pipeline.code import keep_stage_hashes
from ssdp.pipeline.graph import COMPILED, Graph
from ssdp.pipeline.messages import take_messages
from ssdp.pipeline.resources import needs
from ssdp.pipeline.task import Task
from ssdp.pipeline.worker import start_worker
from ssdp.report.layout import RESULTS, study_file
from ssdp.study import Study, load_study

_STATE = Path(".snakemake/ssdp")
_LOCK = FileLock(_STATE / "lock", blocking=False)

# What a job waits for without reading it. Ingest goes first so that the inflows download once.
_AFTER = {"ingest_days": study_file("record"), "solve": COMPILED, "validate": COMPILED}


def _refuse(error: StudyError) -> NoReturn:
    print(f"error: {error}", file=sys.stderr, flush=True)
    os._exit(1)  # Snakemake would print a traceback for an exception


def check_cluster_names(study: Study) -> None:
    """Refuse what Snakemake would put into a cluster job's shell command without escaping it."""
    for key, names in (("cases", study.cases), ("policies", study.policies)):
        for name in names:
            if odd := re.search(r"[^\w .+-]", name):
                raise StudyError(
                    f"config.yaml, `{key}`: `{name}` cannot go to a cluster, because of its "
                    f"`{odd[0]}`. Name it with letters, digits, spaces and . _ + - only."
                )
    if odd := re.search(r"""["'`$\\]""", str(folder := study.folder.resolve())):
        raise StudyError(
            f"{folder}: a cluster cannot run a study with {odd[0]} in its path. Move the folder."
        )


class Rules:
    """The study in the working directory. `planning` is false inside a cluster's job."""

    def __init__(self, overrides: Mapping[str, Any], planning: bool) -> None:
        try:
            self.study = load_study(".", overrides)
        except StudyError as error:
            _refuse(error)
        self.graph, self.planning = Graph(self.study), planning

    def _task(self, stage: str, wildcards: Any) -> Task:
        names = (wildcards.case, wildcards.policy) if len(wildcards) else ()
        if (stage, *names) not in self.graph.tasks:
            _refuse(
                StudyError(
                    f"config.yaml has no {stage} job for {'/'.join(names)}. Check the names."
                )
            )
        return self.graph.tasks[stage, *names]

    @cached_property
    def _change(self) -> Path:
        """A new file. Naming it as an input is how an outdated job is made to run."""
        path = _STATE / f"settings-records-or-code-changed-{uuid.uuid4().hex[:8]}"
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        except OSError as error:
            _refuse(cannot_write(path.resolve(), error))
        return path

    def inputs(self, stage: str) -> Callable[[Any], dict[str, Any]]:
        def of_job(wildcards: Any) -> dict[str, Any]:
            task = self._task(stage, wildcards)
            if not self.planning or task.stamp not in self.graph.outdated:
                return {name: ancient(file) for name, file in task.inputs.items()}
            files = task.inputs | ({"after": _AFTER[stage]} if stage in _AFTER else {})
            if any(map(os.path.exists, task.outputs.values())):
                files["change"] = str(self._change)
            return files

        return of_job

    def params(self, stage: str) -> Callable[[Any], dict[str, Any]]:
        return lambda wildcards: asdict(self._task(stage, wildcards))

    def threads(self, stage: str) -> Callable[[Any], int]:
        return lambda wildcards: needs(self.study, stage, wildcards.case, wildcards.policy).threads

    def resources(self, stage: str) -> dict[str, Callable[[Any, int], int]]:
        """Memory and run time, doubled on each retry."""

        def amount(name: str) -> Callable[[Any, int], int]:
            return lambda wildcards, attempt: (
                2 ** (attempt - 1)
                * int(getattr(needs(self.study, stage, wildcards.case, wildcards.policy), name))
            )

        return {name: amount(name) for name in ("mem_mb", "runtime")}

    def running(self, *steps: str) -> str:
        """Return a wildcard constraint for the policies that are simulated in just these steps."""
        names = [name for name, spec in self.study.policies.items() if spec.steps == steps]
        return "|".join(map(re.escape, names)) or "/"

    def start(self, on_cluster: bool) -> None:
        """Claim the folder, and make it ready for the jobs."""
        try:
            if on_cluster:
                check_cluster_names(self.study)
            _LOCK.acquire()
        except StudyError as error:
            _refuse(error)
        except Timeout:
            _refuse(
                StudyError(
                    f"{Path.cwd()}: another run is using this study. Wait for it, or stop it."
                )
            )
        self._clear()
        keep_stage_hashes(Path())
        if not on_cluster:
            start_worker()

    def _clear(self) -> None:
        """Remove what a killed run left, and what would now mislead."""
        take_messages(Path())
        leftovers = [*Path(RESULTS).rglob(f".*{PARTIAL}"), *_STATE.glob("settings-*")]
        for stage in ("summary", "report"):
            if (task := self.graph.tasks[(stage,)]).stamp in self.graph.outdated:
                leftovers += map(Path, (task.stamp, *task.outputs.values()))
        for path in set(leftovers) - {self._change}:
            with suppress(OSError):
                path.unlink()

    @staticmethod
    def explain() -> None:
        """After Snakemake's account of a failure, say what the user can do about it."""
        for message in take_messages(Path()):
            print(f"\nerror: {message}", file=sys.stderr)
