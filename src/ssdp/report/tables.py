"""The study's tables."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from ssdp.netcdf import replacing

Scores = Mapping[tuple[str, str], xr.Dataset]
"""The contents of scores.nc, by case and policy."""

NAME_COLUMNS = ["case", "policy", "baseline", "step", "sample"]
_FORMULA = r"^(?='*[=+\-@])"


def summary_table(scores: Scores) -> pd.DataFrame:
    """Return a row for each case, policy, step and sample."""
    parts = []
    for (case, policy), runs in scores.items():
        names = {"case": case, "policy": policy, "step": runs["step"], "sample": runs["sample"]}
        metrics = {name: values for name, values in runs.items() if values.dims == ("run",)}
        status = {
            "years": runs.sizes["year"],
            "converged": bool(runs.attrs["converged"]),
            "synthetic": bool(runs.attrs["synthetic"]),
        }
        parts.append(pd.DataFrame(names | metrics | status))
    return pd.concat(parts, ignore_index=True)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table. A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    names = {
        name: table[name].astype(str).str.replace(_FORMULA, "'", regex=True)
        for name in NAME_COLUMNS
        if name in table
    }
    with replacing(path) as partial:
        table.assign(**names).to_csv(partial, index=False, lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    """Read what `write_csv` wrote, with the names as they were."""
    table = pd.read_csv(path, converters=dict.fromkeys(NAME_COLUMNS, str))
    for name in table.columns.intersection(NAME_COLUMNS):
        table[name] = table[name].str.replace(r"^'(?='*[=+\-@])", "", regex=True)
    return table
