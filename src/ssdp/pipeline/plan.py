"""What each rule depends on.

Snakemake reruns a job when its params change. So each job gets just the settings that it uses,
with hashes of its records and of our code, since modification times notice neither.
"""

import json
import re
from collections.abc import Iterable
from functools import cached_property
from itertools import product
from typing import Any

from pydantic import BaseModel

from ssdp.records.download import file_hash
from ssdp.source import code_hash
from ssdp.study import Study


def _settings(**sections: Any) -> str:
    def dump(section: BaseModel) -> Any:
        return section.model_dump(mode="json", exclude_none=True)

    return json.dumps(sections, default=dump, ensure_ascii=False)


def one_of(names: Iterable[str]) -> str:
    """Return a wildcard constraint that matches these names, and nothing if there are none."""
    return "|".join(map(re.escape, names)) or "/"


class Plan:
    """The params and files of a study's rules."""

    def __init__(self, study: Study) -> None:
        self.study, self.config = study, study.config

    @staticmethod
    def code(stage: str) -> str:
        return code_hash(f"ssdp.pipeline.{stage}")

    @cached_property
    def hashes(self) -> dict[str, str | None]:
        """Each record's content, or what it must be once it is downloaded."""
        hashes: dict[str, str | None] = {}
        for key, spec in self.config.records.named().items():
            try:
                hashes[key] = file_hash(self.study.folder / spec.file)
            except OSError:
                hashes[key] = spec.sha256 if spec.url else None  # ingest says what is wrong
        return hashes

    def _records(self, *names: str) -> dict[str, Any]:
        specs = self.config.records.named()
        keys = [key for key in specs if key.split(".")[1] in names]
        return {
            "records": {key: specs[key] for key in keys},
            "hashes": {key: self.hashes[key] for key in keys},
            "columns": self.study.columns,
            "volume_unit": self.study.basin.volume_unit,
            "years": self.config.scenarios.years,
            "year_start": self.config.scenarios.year_start,
            "catchment": self.study.basin.catchment,
        }

    def ingest(self, wildcards: Any = None) -> str:
        state = self.config.hydrologic_state
        return _settings(
            **self._records("inflows", "forecasts", "predictors"),
            scenarios=self.config.scenarios,
            hydrologic_state=state.model_dump(exclude={"levels", "transitions"}),
        )

    def days(self, wildcards: Any = None) -> str:
        return _settings(**self._records("inflows", "daily_pattern"))

    def priors(self, wildcards: Any = None) -> str:
        return _settings(levels=self.config.hydrologic_state.levels)

    def transitions(self, wildcards: Any = None) -> str:
        return _settings(method=self.config.hydrologic_state.transitions)

    def policy(self, wildcards: Any) -> str:
        return _settings(**self._case_and_policy(wildcards))

    def validate(self, wildcards: Any) -> str:
        return _settings(
            **self._case_and_policy(wildcards),
            folds=self.config.validation.folds,
            hydrologic_state=self.config.hydrologic_state,
            scenarios=self.config.scenarios,
        )

    def _case_and_policy(self, wildcards: Any) -> dict[str, BaseModel]:
        policy = self.study.policies[wildcards.policy]
        return {"case": self.study.cases[wildcards.case].for_policy(policy), "policy": policy}

    def days_to_fit(self, wildcards: Any) -> dict[str, str]:
        return (
            {"days": "results/days.nc"} if self.study.policies[wildcards.policy].needs_days else {}
        )

    def summary(self, wildcards: Any = None) -> str:
        return _settings(
            cases=list(self.study.cases),
            policies=self.config.policies,
            validation=self.config.validation,
        )

    def report(self, wildcards: Any = None) -> str:
        return _settings(config=self.config, basin=self.study.basin, cases=self.study.cases)

    def running(self, *steps: str) -> str:
        """Return a constraint for the policies that are simulated in just these steps."""
        return one_of(name for name, spec in self.study.policies.items() if spec.steps == steps)

    def files(self, *names: str) -> list[str]:
        """Return those of `policy`, `scores`, `monthly` and `daily` that each run has."""
        files = []
        for case, policy in product(self.study.cases, self.config.policies):
            folder = f"results/cases/{case}/{policy.name}"
            scored = [name for name in names if name in ("scores", *policy.steps)]
            files += [f"{folder}/{name}.nc" for name in names if name in ("policy", *scored)]
            if self.config.validation.folds and not policy.has_foresight:
                files += [f"{folder}/held_out/{name}.nc" for name in scored]
        return files

    def solver_threads(self, cores: int) -> int:
        """Share the cores among the solves. Jobs side by side beat threads within one."""
        return max(1, cores // (len(self.study.cases) * len(self.study.policies)))
