"""The pipeline's stages without Snakemake, whose jobs each take seconds to start."""

import contextlib

from ssdp.pipeline.graph import Graph
from ssdp.report.results import Results
from ssdp.study import load_study

TO_POLICIES = ("ingest", "ingest_days", "priors", "transitions", "solve")
STAGES = (*TO_POLICIES, "simulate", "validate", "summary")


def run_stages(folder, *stages):
    """Do what `ssdp run` would, in this process."""
    tasks = Graph(load_study(folder)).tasks
    with contextlib.chdir(folder):
        for task in tasks.values():
            if task.stage in stages:
                task.perform()
    return Results(folder)
