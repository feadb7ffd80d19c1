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
from ssdp.files import cannot_write
from ssdp.netcdf import read_result, write_result
from ssdp.pipeline.messages import leave_message
from ssdp.pipeline.stamps import read_stamp, write_stamp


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
    label = " ".join([snakemake.rule, *snakemake.wildcards])
    logging.basicConfig(format=f"[{label.replace('%', '%%')}] %(message)s", level=logging.WARNING)
    logging.getLogger("ssdp").setLevel(logging.INFO)
    params = snakemake.params.job
    try:
        for stamp, key in params["upstream"].items():
            if read_stamp(Path(stamp)) != key:
                raise StudyError("the study changed while it was running. Run it again.")
        Path(params["stamp"]).unlink(missing_ok=True)
        # BLAS sums in an order that depends on its threads, and results must not.
        with threadpool_limits(1):
            stage(
                Job(
                    snakemake.input,
                    snakemake.output,
                    json.loads(params["settings"]),
                    snakemake.threads,
                )
            )
        write_stamp(Path(params["stamp"]), params["key"])
        return
    except StudyError as error:
        message = str(error)
    except OSError as error:
        message = str(cannot_write(error.filename or label, error))
    except MemoryError:
        message = f"{label}: out of memory. Use fewer `solver.storage_levels` or scenarios."
    leave_message(Path(), message)
    sys.exit(1)
