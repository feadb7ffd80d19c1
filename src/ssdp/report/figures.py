"""The report's figures."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ssdp.study.fields import MONTHS


def benefit_against_min_storage(rows: pd.DataFrame, unit: str) -> Figure:
    """The paper's Figure 3, from summary rows with `min_storage` and a `family` of cases."""
    families = list(rows.groupby("family", sort=False))
    figure = Figure((4.5 * len(families), 3.4), layout="constrained")
    for axes, (_, family) in zip(
        figure.subplots(1, len(families), squeeze=False)[0], families, strict=True
    ):
        for policy, line in family.sort_values("min_storage").groupby("policy"):
            axes.plot(line["min_storage"], line["net_benefit"], "o-", label=policy)
        axes.set(xlabel=f"Minimum storage ({unit})", ylabel="Net benefit a year")
        axes.set_title(f"Cases like {family['case'].iloc[0]}", parse_math=False)
        axes.legend()
    return figure


def targets(policy: xr.Dataset) -> Figure:
    """The target in each month against storage, from the driest level to the wettest."""
    unit = policy.attrs["volume_unit"]
    figure = Figure((9, 6), layout="constrained")
    for stage, axes in enumerate(figure.subplots(3, 4, sharex=True, sharey=True).flat):
        month = policy.isel(month=stage)
        axes.plot(month["storage"], month["target"])
        axes.set_title(MONTHS[int(month["month"]) - 1])
    figure.legend(
        [f"level {n}" for n in policy["level"].values], loc="outside upper center", ncols=7
    )
    figure.supxlabel(f"Storage ({unit})")
    figure.supylabel(f"Target ({unit})")
    return figure


def storage_through_year(runs: Mapping[str, xr.Dataset]) -> Figure:
    """Each policy's median storage at the month's end, and its 10th to 90th percentile."""
    figure = Figure((9, 3.4), layout="constrained")
    axes = figure.subplots()
    for name, run in runs.items():
        storage = run["storage"].sel(reservoir=run.attrs["main_reservoir"])
        low, median, high = storage.groupby("time.month").quantile([0.1, 0.5, 0.9]).T
        (line,) = axes.plot(MONTHS, median, label=name)
        axes.fill_between(MONTHS, low, high, color=line.get_color(), alpha=0.15)
        axes.set_ylabel(f"Storage ({run.attrs['volume_unit']})")
    axes.legend()
    return figure
