"""records -> ingest -> priors -> transitions -> solve -> simulate -> summary, report

The study is the working directory. Its config.yaml is read by the library rather than by a
`configfile:` line, so it is checked before any job starts and no other study's settings leak in.
What each job reads, and when it is out of date, is in ssdp/pipeline/graph.py.
"""

import os

from ssdp.pipeline.graph import COMPILED, run_files
from ssdp.pipeline.rules import Rules
from ssdp.report.layout import REPORT, SUMMARY, policy_file

study = Rules(overrides=config, planning=workflow.is_main_process)

# Snakemake has already moved to the study, and a relative mirror is meant from where the user is.
if mirror := os.environ.get("SSDP_DATA_MIRROR"):
    os.environ["SSDP_DATA_MIRROR"] = os.path.join(os.environ.get("PWD", ""), mirror)

# Snakemake would expand a <word> in a case's or a policy's name, and has no way to escape one.
workflow.pathvars.apply = lambda path: path

# A rule's outputs are fixed, and not every policy runs both monthly and daily.
STEPS = {"": ("monthly", "daily"), "_monthly": ("monthly",), "_daily": ("daily",)}


localrules:
    ingest,
    ingest_days,
    priors,
    transitions,
    compile_kernels,
    summary,
    report,


wildcard_constraints:
    case="[^/]+",
    policy="[^/]+",


onstart:
    study.start(on_cluster=workflow.non_local_exec)


onerror:
    study.explain()


rule all:
    input:
        study.graph.files,


rule ingest:
    input:
        unpack(study.inputs("ingest")),
    output:
        record="results/record.nc",
        scenarios="results/scenarios.nc",
    params:
        job=study.params("ingest"),
    script:
        "workflow/scripts/ingest.py"


rule ingest_days:
    input:
        unpack(study.inputs("ingest_days")),
    output:
        days="results/days.nc",
    params:
        job=study.params("ingest_days"),
    script:
        "workflow/scripts/ingest_days.py"


rule priors:
    input:
        unpack(study.inputs("priors")),
    output:
        priors="results/priors.nc",
    params:
        job=study.params("priors"),
    script:
        "workflow/scripts/priors.py"


rule transitions:
    input:
        unpack(study.inputs("transitions")),
    output:
        transitions="results/transitions.nc",
    params:
        job=study.params("transitions"),
    script:
        "workflow/scripts/transitions.py"


rule compile_kernels:
    input:
        unpack(study.inputs("compile_kernels")),
    output:
        done=COMPILED,
    params:
        job=study.params("compile_kernels"),
    priority: 1
    threads: 2
    script:
        "workflow/scripts/compile_kernels.py"


rule solve:
    input:
        unpack(study.inputs("solve")),
    output:
        policy=policy_file("{case}", "{policy}"),
    params:
        job=study.params("solve"),
    threads: study.threads("solve")
    resources:
        **study.resources("solve"),
    group:
        "policy"
    script:
        "workflow/scripts/solve.py"


for suffix, steps in STEPS.items():

    rule:
        name:
            "simulate" + suffix
        wildcard_constraints:
            policy=study.running(*steps),
        input:
            unpack(study.inputs("simulate")),
        output:
            **run_files("{case}", "{policy}", steps),
        params:
            job=study.params("simulate"),
        threads: study.threads("simulate")
        resources:
            **study.resources("simulate"),
        group:
            "policy"
        script:
            "workflow/scripts/simulate.py"

    rule:
        name:
            "validate" + suffix
        wildcard_constraints:
            policy=study.running(*steps),
        input:
            unpack(study.inputs("validate")),
        output:
            **run_files("{case}", "{policy}", steps, "held_out"),
        params:
            job=study.params("validate"),
        threads: study.threads("validate")
        resources:
            **study.resources("validate"),
        script:
            "workflow/scripts/validate.py"


rule summary:
    input:
        unpack(study.inputs("summary")),
    output:
        **SUMMARY,
    params:
        job=study.params("summary"),
    script:
        "workflow/scripts/summary.py"


rule report:
    input:
        unpack(study.inputs("report")),
    output:
        **REPORT,
    params:
        job=study.params("report"),
    threads: 8
    script:
        "workflow/scripts/report.py"
