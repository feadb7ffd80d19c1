"""What `ssdp run` leaves out of Snakemake's messages. One that is not named here is shown."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ssdp.pipeline.messages import has_messages

_ROUTINE = (
    "Using workflow specific profile",
    "Using profile",
    "Assuming unrestricted shared filesystem",
    "Building DAG of jobs",
    "Using shell:",
    "Provided cores:",
    "Provided remote nodes:",
    "Rules claiming more threads",
    "Select jobs to execute",
    "Execute ",
    "Finished jobid:",
    "Complete log(s):",
    "Elapsed time:",
    "Shutting down, this might take some time",
    "Exiting because a job execution failed",
    "WorkflowError:\nAt least one job did not complete",
)


def _is_news(record: logging.LogRecord) -> bool:
    text = str(record.msg)
    if text.startswith("RuleException:\nCalledProcessError"):
        return not has_messages(Path())  # the job's own message says more than its exit status
    return not text.startswith(_ROUTINE)


@contextmanager
def without_chatter() -> Iterator[None]:
    logger = logging.getLogger("snakemake.logging")
    logger.addFilter(_is_news)
    try:
        yield
    finally:
        logger.removeFilter(_is_news)
