"""Stage 1: records to scenarios, and to daily inflows."""

import json
import logging
from pathlib import Path

import xarray as xr

from ssdp.hydrology.record import main_inflow_of, make_days, make_record
from ssdp.hydrology.state import add_state
from ssdp.pipeline.job import Job
from ssdp.records.days import read_gauge, shape_days
from ssdp.records.download import fetch, file_hash
from ssdp.records.indices import read_index
from ssdp.records.inflows import Inflows, read_inflows
from ssdp.study import HydrologicState
from ssdp.study.basin import Catchment
from ssdp.study.record_spec import InflowSpec, RecordSpec

log = logging.getLogger(__name__)


class Sources:
    """A study's records, fetched. It collects the warnings from reading them."""

    def __init__(self, settings: dict, folder: Path) -> None:
        self.settings, self.folder = settings, folder
        self.catchment = Catchment.model_validate(settings["catchment"])
        self.specs = {
            key: (InflowSpec if key == "records.inflows" else RecordSpec).model_validate(spec)
            for key, spec in settings["records"].items()
        }
        self.hashes = {
            spec.file.as_posix(): file_hash(fetch(spec, folder, key))
            for key, spec in self.specs.items()
        }
        self.warnings: list[str] = []

    def _inflows(self) -> Inflows:
        spec, settings = self.specs["records.inflows"], self.settings
        assert isinstance(spec, InflowSpec)
        years = settings["years"] and tuple(settings["years"])
        columns, unit = settings["columns"], settings["volume_unit"]
        return read_inflows(spec, self.folder, columns, unit, years, settings["year_start"])

    def record(self) -> xr.Dataset:
        """Return the record's years, without a state."""
        inflows, forecasts, attrs = self._inflows(), None, {}
        self.warnings += inflows.warnings
        if spec := self.specs.get("records.forecasts"):
            periods = inflows.monthly.index
            needed = periods[periods.month.isin(self.settings["hydrologic_state"]["forecast"])]
            index = read_index(spec, self.folder, "records.forecasts", needed)
            forecasts, attrs = index.values, {"forecast_file": spec.file.as_posix()}
            self.warnings += index.warnings
        unit = self.settings["volume_unit"]
        record = make_record(inflows.monthly, self.catchment, unit, forecasts, inflows.before)
        return record.assign_attrs(attrs)

    def days(self) -> xr.Dataset:
        """Return daily inflows: the record's own, or its months split by the daily pattern."""
        inflows, gauge = self._inflows(), None
        if inflows.daily is not None:
            return make_days(inflows.daily, self.settings["volume_unit"])
        if spec := self.specs.get("records.daily_pattern"):
            pattern = read_gauge(spec, self.folder)
            gauge = pattern.values
            self.warnings += pattern.warnings
        main_inflow = main_inflow_of(inflows.monthly, self.catchment)
        daily, warnings = shape_days(inflows.monthly, gauge, main_inflow)
        self.warnings += warnings
        return make_days(daily, self.settings["volume_unit"])


def _open(job: Job) -> Sources:
    sources = Sources(job.settings, Path())
    job.hashes |= sources.hashes
    job.synthetic = any(spec.synthetic for spec in sources.specs.values())
    return sources


def _with_warnings(dataset: xr.Dataset, sources: Sources) -> xr.Dataset:
    for warning in sources.warnings:
        log.warning("warning: %s", warning)
    return dataset.assign_attrs(warnings=json.dumps(sources.warnings, ensure_ascii=False))


def ingest(job: Job) -> None:
    sources = _open(job)
    settings = HydrologicState.model_validate(job.settings["hydrologic_state"])
    record = _with_warnings(add_state(sources.record(), settings), sources)
    job.write("record", record, "The years that policies are scored on")
    job.write("scenarios", record, "Streamflow scenarios")


def ingest_days(job: Job) -> None:
    sources = _open(job)
    job.write("days", _with_warnings(sources.days(), sources), "Daily inflows")
