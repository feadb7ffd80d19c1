"""The pipeline's stages without Snakemake, whose jobs each take seconds to start."""

import contextlib
import json

from ssdp.pipeline.graph import Graph
from ssdp.pipeline.ingest import ingest, ingest_days
from ssdp.pipeline.job import Job
from ssdp.pipeline.priors import priors
from ssdp.pipeline.simulate import simulate
from ssdp.pipeline.solve import solve
from ssdp.pipeline.summary import summary
from ssdp.pipeline.transitions import transitions
from ssdp.pipeline.validate import validate
from ssdp.report.results import Results
from ssdp.study import load_study

TO_POLICIES = (ingest, ingest_days, priors, transitions, solve)
STAGES = (*TO_POLICIES, simulate, validate, summary)


def run_stages(folder, *stages):
    """Do what `ssdp run` would, in this process."""
    by_name = {stage.__name__: stage for stage in stages}
    tasks = Graph(load_study(folder)).tasks
    with contextlib.chdir(folder):
        for (name, *_), task in tasks.items():
            if name in by_name:
                by_name[name](Job(task.inputs, task.outputs, json.loads(task.settings)))
    return Results(folder)
