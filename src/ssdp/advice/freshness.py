"""Whether saved results still belong to the study, judged by content and not by file times."""

import json

import numpy as np
import xarray as xr

from ssdp import __version__
from ssdp.advice.saved import Results
from ssdp.errors import StudyError
from ssdp.pipeline.graph import Graph
from ssdp.pipeline.plan import Plan
from ssdp.pipeline.stamps import read_stamp
from ssdp.study import Study


def check_together(results: Results) -> None:
    """Refuse files that come from different runs, as they do after an interrupted one."""
    table, priors = results.saved.table, results.priors
    agree = np.array_equal(priors["scenario"], results.scenarios["scenario"])
    agree &= set(results.system.basin.columns) <= set(results.record["column"].to_numpy())
    agree &= table.attrs["volume_unit"] == results.record.attrs["volume_unit"]
    for name in ("month", "state_kind"):
        agree &= name not in table.variables or np.array_equal(table[name], results.record[name])
    if not agree:
        raise StudyError(
            f"{results.folder / 'results'}: the policy is older than the study, and no longer fits "
            "the scenarios beside it. Bring it up to date with `ssdp run`."
        )


def staleness(results: Results, study: Study) -> list[str]:
    """Return a warning if `ssdp run` would now solve the policy from other settings or data."""
    plan, table = Plan(study), results.saved.table
    if results.case in study.cases and results.name in study.policies:
        changed = _differences(
            _settings(table), json.loads(plan.policy(results.case, results.name))
        )
    else:
        changed = ["the list of cases or policies"]
    stages = {"record": plan.ingest, "priors": plan.priors, "transitions": plan.transitions}
    if results.saved.spec.needs_days:
        stages["days"] = plan.days
    for name, settings in stages.items():
        then, now = _settings(results.file(name)), json.loads(settings())
        found = _differences(then | {"hashes": None}, now | {"hashes": None})
        changed += found if name in ("record", "days") else ["`hydrologic_state`"] * bool(found)

    used = json.loads(table.attrs["input_hashes"])
    for key, spec in study.config.records.named().items():
        file = spec.file.as_posix()
        is_needed = key != "records.daily_pattern" or results.saved.spec.needs_days
        if is_needed and used.get(file) != plan.hashes[key]:
            changed.append(file)
    if "level_value" in table and not changed and not _same_levels(table, results.priors):
        changed.append("`hydrologic_state` or `scenarios`")
    if table.attrs["ssdp_version"] != __version__:
        changed.append("the version of ssdp")
    if not changed:  # the pipeline's own stamp also knows of code and of unfinished runs
        task = Graph(study).tasks["solve", results.case, results.name]
        if read_stamp(study.folder / task.stamp) not in (None, task.key):
            changed.append("the code, or a stage before the solve")
    if not changed:
        return []
    return [
        f"the results are older than the study; changed since: {', '.join(dict.fromkeys(changed))}."
        " Bring them up to date with `ssdp run`."
    ]


def _same_levels(table: xr.Dataset, priors: xr.Dataset) -> bool:
    ours, theirs = table["level_value"].to_numpy(), priors["level_value"].to_numpy()
    return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-9, atol=0)


def _settings(dataset: xr.Dataset) -> dict:
    return dict(json.loads(dataset.attrs["settings"]))


def _differences(then: dict, now: dict) -> list[str]:
    """Name the settings that differ. A case is named by its own keys, which users know."""
    then, now = (both | both.get("case", {}) | {"case": None} for both in (then, now))
    return [f"`{key}`" for key in then | now if then.get(key) != now.get(key)]
