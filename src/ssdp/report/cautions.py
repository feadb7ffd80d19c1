"""What a reader should know before trusting the findings."""

from collections.abc import Iterator

import pandas as pd

from ssdp.hydrology.oddities import oddities
from ssdp.hydrology.record import warnings_of
from ssdp.report.results import Results
from ssdp.report.wording import listed, number

_ROUNDING = 1e-6  # of the basin's mean annual inflow
_LARGE_DRIFT = 0.002  # of the same; good policies differ by about this share


def cautions(results: Results) -> list[str]:
    """Return the warnings, with the gravest first. Names are in backticks."""
    record = results.file("record")
    inflow = abs(float(record["inflow"].sum(["month", "site"]).mean()))
    of_months = warnings_of(results.file("scenarios"))
    found = [
        *_synthetic(results),
        *_unsettled(results.summary),
        *oddities(results.study, record),
        *_shortfalls(results, _ROUNDING * inflow),
        *_drift(results, _LARGE_DRIFT * inflow),
        *_flattered(results),
        *(text for text in warnings_of(results.file("days")) if text not in of_months),
        *of_months,
    ]
    return list(dict.fromkeys(found))


def _synthetic(results: Results) -> Iterator[str]:
    config = results.study.config
    specs = config.records.named()
    if files := [spec.file.name for spec in specs.values() if spec.synthetic]:
        yield (
            f"Synthetic records: the values in {listed(files)} were generated, not measured. "
            "Do not plan a real river by these results."
        )
    if generated := config.scenarios.synthetic:
        yield (
            f"Synthetic scenarios: policies were fitted on {generated.years:,} generated years. "
            "They are scored on the record's own."
        )


def _unsettled(summary: pd.DataFrame) -> Iterator[str]:
    for policy, rows in summary[~summary["converged"]].groupby("policy", sort=False):
        yield (
            f"`{policy}` did not settle in {listed(list(rows['case'].unique()))}, so it may score "
            "less than it could. Raise `solver.max_sweeps`."
        )


def _run(row: pd.Series) -> str:
    sample = row["sample"].replace("_", "-")
    return f"the {row['step']}, {sample} run of `{row['policy']}` in `{row['case']}`"


def _shortfalls(results: Results, tiny: float) -> Iterator[str]:
    summary = results.summary
    short = summary[summary["shortfall"] > tiny]
    if len(short):
        worst = short.iloc[short["shortfall"].argmax()]
        run = results.run(worst["case"], worst["policy"], worst["step"], worst["sample"])
        links = run["shortfall"].sum("time").to_series().sort_values(ascending=False)
        steps = short["step"].unique()
        yield (
            f"Minimum flows fall short in {len(short):,} of {len(summary):,} runs"
            f"{f', all {steps[0]}' if len(steps) == 1 < len(short) else ''}. The most is "
            f"{number(worst['shortfall'], 2)} {results.study.basin.volume_unit} a year, at "
            f"{listed(list(links.index[links > 0]))}, in {_run(worst)}."
        )


def _drift(results: Results, large: float) -> Iterator[str]:
    summary = results.summary
    drifting = summary[summary["storage_change"].abs() > large]
    if len(drifting):
        worst = drifting.iloc[drifting["storage_change"].abs().argmax()]
        change = worst["storage_change"]
        yield (
            f"In {len(drifting):,} of {len(summary):,} runs, storage ends far from where it began. "
            f"It {'falls' if change < 0 else 'rises'} by {number(abs(change))} "
            f"{results.study.basin.volume_unit} a year in {_run(worst)}, whose score "
            f"{'counts water that was there before' if change < 0 else 'leaves that water out'}."
        )


def _flattered(results: Results) -> Iterator[str]:
    policies = results.study.config.policies
    if results.sample == "fitted" and not all(spec.has_foresight for spec in policies):
        yield (
            "No years are held out: policies are scored on the years that they were fitted to, "
            "which flatters them. Add `validation: {folds: 5}`."
        )
    if names := [spec.name for spec in policies if spec.method == "ssdp_dispatch"]:
        days = results.file("days")["series"].to_pandas()
        months = days.groupby(pd.DatetimeIndex(days.index).to_period("M"))
        if (months.max() - months.min() <= 1e-9 * days.abs().max()).all(axis=None):
            yield (
                f"A month's days all have the same inflow, so {listed(names)} learns the whole "
                "month from its first day, which flatters it. Add `records.daily_pattern`."
            )
