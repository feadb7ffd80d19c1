"""One run of one rule."""

import json
import logging
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr
from threadpoolctl import threadpool_limits

from ssdp.errors import StudyError
from ssdp.netcdf import read_result, write_result
from ssdp.pipeline.messages import leave_message


@dataclass
class Job:
    """A rule's files and settings. It passes the provenance of what it reads to what it writes."""

    input: Any
    output: Any
    settings: dict[str, Any]
    threads: int = 1
    hashes: dict[str, str] = field(default_factory=dict)
    synthetic: bool = False

    def read(self, name: str) -> xr.Dataset:
        dataset = read_result(self.input[name])
        self.hashes |= json.loads(dataset.attrs["input_hashes"])
        self.synthetic |= bool(dataset.attrs["synthetic"])
        return dataset

    def write(self, name: str, dataset: xr.Dataset, title: str) -> None:
        dataset = dataset.assign_attrs(synthetic=int(self.synthetic))
        write_result(dataset, self.output[name], title, self.settings, self.hashes)


def run(stage: Callable[[Job], None], snakemake: Any) -> None:
    """Run a stage in a Snakemake script. A user's mistake ends it without a traceback."""
    label = " ".join([snakemake.rule, *snakemake.wildcards]).replace("%", "%%")
    logging.basicConfig(format=f"[{label}] %(message)s", level=logging.WARNING)
    logging.getLogger("ssdp").setLevel(logging.INFO)
    settings = json.loads(snakemake.params.settings)
    try:
        # BLAS sums in an order that depends on its threads, and results must not.
        with threadpool_limits(1):
            stage(Job(snakemake.input, snakemake.output, settings, snakemake.threads))
    except StudyError as error:
        leave_message(Path(), str(error))
        sys.exit(1)
