"""records -> ingest -> priors -> transitions -> solve -> simulate -> summary, report

The study is the working directory. Its config.yaml is read by the library rather than by a
`configfile:` line, so it is checked before any job starts and no other study's settings leak in.
"""

import os
import sys
from pathlib import Path

from ssdp.errors import StudyError
from ssdp.pipeline.messages import take_messages
from ssdp.pipeline.plan import Plan
from ssdp.study import load_study

try:
    plan = Plan(load_study(".", overrides=config))
except StudyError as error:
    print(f"error: {error}", file=sys.stderr, flush=True)
    os._exit(1)  # Snakemake would print a traceback for an exception

if mirror := os.environ.get("SSDP_DATA_MIRROR"):
    os.environ["SSDP_DATA_MIRROR"] = os.path.join(workflow.workdir_init, mirror)

RUN = "results/cases/{case}/{policy}/"
HYDROLOGY = {name: f"results/{name}.nc" for name in ("record", "scenarios", "priors", "transitions")}


wildcard_constraints:
    case="[^/]+",
    policy="[^/]+",


onstart:
    take_messages(Path())


onerror:
    for message in take_messages(Path()):
        print(f"\nerror: {message}", file=sys.stderr)


rule all:
    input:
        "results/report.html",
        "results/summary.csv",
        "results/differences.csv",
        HYDROLOGY.values(),
        plan.files("policy", "scores", "monthly", "daily"),


rule ingest:
    output:
        record=HYDROLOGY["record"],
        scenarios=HYDROLOGY["scenarios"],
    params:
        settings=plan.ingest,
        code=plan.code("ingest"),
    localrule: True  # it downloads
    script:
        "workflow/scripts/ingest.py"


rule ingest_days:
    input:
        ancient(HYDROLOGY["record"]),  # only so that both do not download the inflows at once
    output:
        days="results/days.nc",
    params:
        settings=plan.days,
        code=plan.code("ingest"),
    localrule: True
    script:
        "workflow/scripts/ingest_days.py"


rule priors:
    input:
        record=HYDROLOGY["record"],
        scenarios=HYDROLOGY["scenarios"],
    output:
        priors=HYDROLOGY["priors"],
    params:
        settings=plan.priors,
        code=plan.code("priors"),
    localrule: True
    script:
        "workflow/scripts/priors.py"


rule transitions:
    input:
        record=HYDROLOGY["record"],
        scenarios=HYDROLOGY["scenarios"],
        priors=HYDROLOGY["priors"],
    output:
        transitions=HYDROLOGY["transitions"],
    params:
        settings=plan.transitions,
        code=plan.code("transitions"),
    localrule: True
    script:
        "workflow/scripts/transitions.py"


rule compile_kernels:
    output:
        done="results/.compiled",
    params:
        settings=lambda _: "{}",
    priority: 1
    localrule: True
    script:
        "workflow/scripts/compile_kernels.py"


rule solve:
    input:
        unpack(plan.days_to_fit),
        **HYDROLOGY,
        kernels=ancient(rules.compile_kernels.output.done),
    output:
        policy=RUN + "policy.nc",
    params:
        settings=plan.policy,
        code=plan.code("solve"),
    threads: plan.solver_threads(workflow.cores)
    script:
        "workflow/scripts/solve.py"


# A rule's outputs are fixed, and not every policy runs both monthly and daily.
for name, steps in {
    "simulate": ("monthly", "daily"),
    "simulate_monthly": ("monthly",),
    "simulate_daily": ("daily",),
}.items():

    rule:
        name:
            name
        wildcard_constraints:
            policy=plan.running(*steps),
        input:
            **({"days": "results/days.nc"} if "daily" in steps else {}),
            policy=RUN + "policy.nc",
            record=HYDROLOGY["record"],
        output:
            **{step: f"{RUN}{step}.nc" for step in steps},
            scores=RUN + "scores.nc",
        params:
            settings=plan.policy,
            code=plan.code("simulate"),
        script:
            "workflow/scripts/simulate.py"


for name, steps in {"validate": ("monthly", "daily"), "validate_daily": ("daily",)}.items():

    rule:
        name:
            name
        wildcard_constraints:
            policy=plan.running(*steps),
        input:
            record=HYDROLOGY["record"],
            days="results/days.nc",
            kernels=ancient(rules.compile_kernels.output.done),
        output:
            **{step: f"{RUN}held_out/{step}.nc" for step in steps},
            scores=RUN + "held_out/scores.nc",
        params:
            settings=plan.validate,
            code=plan.code("validate"),
        threads: plan.solver_threads(workflow.cores)
        script:
            "workflow/scripts/validate.py"


rule summary:
    input:
        plan.files("scores"),
    output:
        summary="results/summary.csv",
        differences="results/differences.csv",
    params:
        settings=plan.summary,
        code=plan.code("summary"),
    localrule: True
    script:
        "workflow/scripts/summary.py"


rule report:
    input:
        "results/summary.csv",
        "results/differences.csv",
        "results/days.nc",
        HYDROLOGY.values(),
        plan.files("policy", "scores", "monthly", "daily"),
    output:
        report="results/report.html",
    params:
        settings=plan.report,
        code=plan.code("report"),
    localrule: True
    script:
        "workflow/scripts/report.py"
