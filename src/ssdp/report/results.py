"""A study's results folder, read as it is needed."""

from functools import cached_property
from pathlib import Path

import pandas as pd
import xarray as xr

from ssdp.netcdf import read_result
from ssdp.report.tables import Scores, read_csv, read_scores
from ssdp.study import Study, load_study


class Results:
    """What the figures, the findings and the page are made from."""

    def __init__(self, study: Study | str | Path = ".") -> None:
        self.study = study if isinstance(study, Study) else load_study(study)
        self.folder = self.study.folder / "results"
        self._files: dict[str, xr.Dataset] = {}

    def file(self, name: str) -> xr.Dataset:
        """Return `record`, `scenarios`, `priors`, `transitions` or `days`."""
        if name not in self._files:
            self._files[name] = read_result(self.folder / f"{name}.nc")
        return self._files[name]

    def policy(self, case: str, policy: str) -> xr.Dataset:
        return read_result(self.folder / "cases" / case / policy / "policy.nc")

    def run(self, case: str, policy: str, step: str, sample: str = "fitted") -> xr.Dataset:
        """Return a `monthly` or `daily` run. One with foresight is the same held out."""
        held_out = sample == "held_out" and not self.study.policies[policy].has_foresight
        folder = self.folder / "cases" / case / policy / ("held_out" if held_out else "")
        return read_result(folder / f"{step}.nc")

    @cached_property
    def summary(self) -> pd.DataFrame:
        return read_csv(self.folder / "summary.csv")

    @cached_property
    def differences(self) -> pd.DataFrame:
        return read_csv(self.folder / "differences.csv")

    @cached_property
    def scores(self) -> Scores:
        config = self.study.config
        return read_scores(self.folder, self.study.cases, config.policies, self.sample != "fitted")

    @property
    def sample(self) -> str:
        """The years to judge by: held out, if the study has folds."""
        return "held_out" if self.study.config.validation.folds else "fitted"

    @property
    def synthetic(self) -> bool:
        return bool(self.summary["synthetic"].any())
