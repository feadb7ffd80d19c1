"""What a rule's script does: it hands its job to the run's worker, or else does the job itself."""

import json
import logging
import os
import socket
import sys
from pathlib import Path
from typing import Any

from ssdp.errors import StudyError
from ssdp.files import cannot_write
from ssdp.pipeline.messages import leave_message
from ssdp.pipeline.task import Task

WORKER = "SSDP_WORKER"
"""The environment variable with the worker's address, while a run has one."""

# BLAS sums in an order that depends on its threads, and results must not.
ONE_BLAS_THREAD = dict.fromkeys(
    (
        *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
        *("BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
    ),
    "1",
)


def run(snakemake: Any) -> None:
    """Run a rule's job, and exit with its status."""
    request = {
        "label": " ".join([snakemake.rule, *snakemake.wildcards]),
        "task": snakemake.params.job,
        "threads": snakemake.threads,
    }
    status = _ask_worker(request)
    if status is None:
        os.environ |= ONE_BLAS_THREAD  # BLAS reads them as numpy is imported, which is yet to come
        status = attempt(**request)
    sys.exit(status)


def attempt(label: str, task: dict[str, Any], threads: int) -> int:
    """Do a job here, and return its exit status. A user's mistake ends it without a traceback."""
    logging.basicConfig(format=f"[{label.replace('%', '%%')}] %(message)s", level=logging.WARNING)
    logging.getLogger("ssdp").setLevel(logging.INFO)
    try:
        Task(**task).perform(threads)
        return 0
    except StudyError as error:
        message = str(error)
    except OSError as error:
        message = str(cannot_write(error.filename or label, error))
    except MemoryError:
        message = f"{label}: out of memory. Use fewer `solver.storage_levels` or scenarios."
    leave_message(Path(), message)
    return 1


def _ask_worker(request: dict[str, Any]) -> int | None:
    """Return the job's exit status, or None if no worker takes the job."""
    if not (address := os.environ.get(WORKER)):
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            connection.sendall(json.dumps(request).encode() + b"\n")
            if not connection.recv(1):  # the first byte says that the job has begun
                return None
        except OSError:
            return None
        if status := connection.recv(1):
            return status[0]
    leave_message(
        Path(),
        f"{request['label']}: the job was killed, perhaps for want of memory. "
        "Run again with fewer `--cores`.",
    )
    return 1
