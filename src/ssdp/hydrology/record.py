"""The record as 12-month years, and as days."""

import json
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from ssdp.arrays import Floats
from ssdp.netcdf import cf_volume, described
from ssdp.study.basin import Catchment


def _site_shares(catchment: Catchment, columns: list[str]) -> xr.DataArray:
    """Return each site's share of each column of the inflow record."""
    shares = [[site.get(column, 0.0) for column in columns] for site in catchment.shares.values()]
    return xr.DataArray(
        shares,
        {"site": list(catchment.shares), "column": columns},
        attrs=described("share of a column of the record that enters at a site"),
    )


def main_inflow_of(series: pd.DataFrame, catchment: Catchment) -> pd.Series:
    """Return the inflow of the main reservoir and all nodes above it."""
    above = [catchment.shares[site] for site in catchment.feeds_main]
    shares = np.array([sum(site.get(column, 0.0) for site in above) for column in series.columns])
    used = shares != 0  # a gap in another column does not matter
    return pd.Series((series.to_numpy(float)[:, used] * shares[used]).sum(axis=1), series.index)


def make_record(
    monthly: pd.DataFrame,
    catchment: Catchment,
    volume_unit: str,
    forecasts: pd.Series | None = None,
    before: pd.Series | None = None,
    predictors: Mapping[str, pd.Series] | None = None,
) -> xr.Dataset:
    """Shape whole years of monthly volumes into `(scenario, month)`.

    `monthly` has a column for each of the record's and a monthly PeriodIndex, as `forecasts` and
    `predictors` have. `before` holds the month before the first. A year carries the number of the
    one it ends in.
    """
    periods, columns = monthly.index, list(monthly.columns)
    volume, grid = cf_volume(volume_unit), ("scenario", "month")
    issued = np.full(len(periods), np.nan) if forecasts is None else forecasts.reindex(periods)
    main = main_inflow_of(monthly, catchment).to_numpy().reshape(-1, 12)
    first = np.nan if before is None else main_inflow_of(before.to_frame().T, catchment).iloc[0]
    follows = np.diff(periods.year[11::12]) == 1  # not so after a skipped year
    record = xr.Dataset(
        {
            "series": (
                (*grid, "column"),
                monthly.to_numpy().reshape(-1, 12, len(columns)),
                described("inflow record, before shares", volume),
            ),
            "share": _site_shares(catchment, columns),
            "feeds_main": (
                "site",
                np.array([site in catchment.feeds_main for site in catchment.shares], np.int8),
                described("1 at and above the main reservoir"),
            ),
            "forecast": (
                grid,
                np.asarray(issued, float).reshape(-1, 12),
                described("forecast issued on the first of the month, in the record's unit"),
            ),
            "main_inflow_before": (
                "scenario",
                np.append(first, np.where(follows, main[:-1, -1], np.nan)),
                described("main reservoir's inflow in the month before the year", volume),
            ),
            "leap": (
                "scenario",
                periods[periods.month == 2].is_leap_year.astype(np.int8),
                described("1 where February has 29 days"),
            ),
        },
        {"scenario": periods.year[11::12].to_numpy(), "month": periods.month[:12].to_numpy()},
        {"volume_unit": volume_unit},
    )
    if predictors:
        values = np.column_stack([series.reindex(periods) for series in predictors.values()])
        record = record.assign_coords(
            predictor=("predictor", list(predictors), {"long_name": "record used for backcasts"})
        )
        record["predictors"] = (
            (*grid, "predictor"),
            values.astype(float).reshape(-1, 12, len(predictors)),
            described("value known on the first of the month, in its record's unit"),
        )
    return with_sites(record)


def with_sites(record: xr.Dataset) -> xr.Dataset:
    """Derive each site's inflow, and the main reservoir's, from the record's `series`."""
    volume = record["series"].attrs["units"]
    series, share, feeds_main = (record.variables[k] for k in ("series", "share", "feeds_main"))
    inflow = (series * share).sum("column", skipna=False)
    main = (inflow * feeds_main).sum("site", skipna=False)
    inflow.attrs = described("local inflow", volume)
    main.attrs = described("inflow at and above the main reservoir", volume)
    return record.assign(inflow=inflow, main_inflow=main)


def make_days(daily: pd.DataFrame, volume_unit: str) -> xr.Dataset:
    """Label daily volumes, which have a column for each of the record's."""
    attrs = described("inflow record, before shares", cf_volume(volume_unit))
    return xr.Dataset(
        {"series": (("time", "column"), daily.to_numpy(), attrs)},
        {"time": daily.index.to_timestamp().as_unit("s"), "column": list(daily.columns)},
        {"volume_unit": volume_unit},
    )


def _shifted(values: xr.DataArray, by: int) -> Floats:
    """Return for each scenario the values of the year `by` later, or NaN where there is none."""
    years = values.indexes["scenario"]
    rows = years.get_indexer(years + by)
    found = values.to_numpy()[rows].astype(float)
    found[rows < 0] = np.nan
    return found


def following_year(values: xr.DataArray) -> Floats:
    """Return each scenario's next year of `values`, or NaN where that is not among them."""
    return _shifted(values, 1)


def earlier_inflows(record: xr.Dataset) -> Floats:
    """Return the main inflow as `[year, 24]`: the year before, NaN where unknown, then its own."""
    inflow = record["main_inflow"]
    return np.column_stack([_shifted(inflow, -1)[:, :-1], record["main_inflow_before"], inflow])


def warnings_of(dataset: xr.Dataset) -> list[str]:
    return list(json.loads(dataset.attrs.get("warnings", "[]")))


def with_warnings(dataset: xr.Dataset, warnings: list[str]) -> xr.Dataset:
    return dataset.assign_attrs(warnings=json.dumps(warnings, ensure_ascii=False))


def month_starts(record: xr.Dataset) -> np.ndarray:
    """Return the first day of each `(scenario, month)`, as `datetime64[M]`."""
    years, months = (record.variables[name].values for name in ("scenario", "month"))
    last = (years - 1970) * 12 + int(months[-1]) - 1
    return (last[:, None] + np.arange(-11, 1)).astype("datetime64[M]")
