"""The inflow record: whole years of volumes, without a gap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ssdp.errors import StudyError
from ssdp.records.layouts import read_table
from ssdp.records.table import Column, Table
from ssdp.study.record_spec import InflowSpec
from ssdp.study.units import to_volume

_OTHER_YEARS = ", or leave that year out with `scenarios.years` in config.yaml"


@dataclass(frozen=True)
class Inflows:
    """Volumes in the study's unit, with a column for each name that was asked for."""

    monthly: pd.DataFrame
    daily: pd.DataFrame | None
    """The same span by day, if the record is daily."""
    before: pd.Series
    """Each column's volume in the month before the first, or NaN."""
    layout: str
    """What was understood of the file, in a line."""
    warnings: list[str]


def read_inflows(
    spec: InflowSpec,
    folder: Path,
    columns: Sequence[str],
    volume_unit: str,
    years: tuple[int, int] | None = None,
    year_start: int = 1,
) -> Inflows:
    """Read `columns` for `years` (first and last), or for every whole year.

    Years begin in the month `year_start`, and carry the number of the year they end in.
    """
    table = read_table(spec, folder)
    find = table.sole_column if len(columns) == 1 else table.column
    series = {name: find(name) for name in columns}
    for column in series.values():
        _check_unit(column, spec.unit, table.is_daily)
    first, last, warnings = _choose_years(table, list(series.values()), years, year_start)
    start = _first_month(first, year_start)
    steps = _steps(start, start + 12 * (last - first + 1) - 1, table)
    for column in series.values():
        _check_no_gap(table, column, steps)
        used = column.cells[column.cells.index.isin(steps)]
        column.refuse(used[used["fault"] != ""], _OTHER_YEARS)

    def volumes(periods: pd.PeriodIndex) -> pd.DataFrame:
        month_days = periods.days_in_month.to_numpy()
        days = 1 if table.is_daily else month_days
        found = {name: c.cells["value"].dropna().reindex(periods) for name, c in series.items()}
        return pd.DataFrame(
            {n: to_volume(v, spec.unit, volume_unit, days, month_days) for n, v in found.items()},
            index=periods,
        )

    values = volumes(steps)
    return Inflows(
        monthly=values.groupby(steps.asfreq("M")).sum() if table.is_daily else values,
        daily=values if table.is_daily else None,
        before=volumes(_steps(start - 1, start - 1, table)).sum(skipna=False),
        layout=f"{table.describe(*_span(list(series.values())))}; in {spec.unit}",
        warnings=[*table.warnings, *table.undated_warnings(), *warnings],
    )


def _span(columns: list[Column]) -> tuple[pd.Period, pd.Period]:
    """Return the first and last date that every column has a row for."""
    return max(c.cells.index[0] for c in columns), min(c.cells.index[-1] for c in columns)


def _first_month(year: int, year_start: int) -> pd.Period:
    return pd.Period(year=year - (year_start > 1), month=year_start, freq="M")


def _year_of(period: pd.Period, year_start: int) -> int:
    return int(period.year + (period.month >= year_start > 1))


def _steps(first: pd.Period, last: pd.Period, table: Table) -> pd.PeriodIndex:
    """Return the record's steps from the start of one month to the end of another."""
    freq = table.periods.freqstr
    return pd.period_range(first.asfreq(freq, "start"), last.asfreq(freq, "end"))


def _check_unit(column: Column, unit: str, daily: bool) -> None:
    if column.unit is None:
        return
    # Compared as the volume of one step, so that TAF agrees with TAF/month in a monthly record.
    stated, given = (to_volume(1, u, "m3", 1 if daily else 30, 30) for u in (column.unit, unit))
    if not math.isclose(stated, given, rel_tol=1e-6):
        raise StudyError(
            f"{column.where}: the file gives `{column.name}` in {column.unit}, but the record's "
            f"`unit` in config.yaml is {unit}. Set `unit: {column.unit}`, or use another column."
        )


def _choose_years(
    table: Table, columns: list[Column], years: tuple[int, int] | None, year_start: int
) -> tuple[int, int, list[str]]:
    """Return the first and last year to use, and a warning if the default leaves data out."""
    where = table.grid.where
    begin, end = _span(columns)
    if years is None:
        for column in columns:
            filled = column.cells.index[column.cells["fault"] != "empty"]
            if filled.empty:
                raise StudyError(f"{where}: `{column.name}` is empty. Use another column.")
            # A year or more of empty cells at an end is a shorter series; less is a gap.
            year = 365 if table.is_daily else 12
            if filled[0] >= column.cells.index[0] + year:
                begin = max(begin, filled[0])
            if filled[-1] <= column.cells.index[-1] - year:
                end = min(end, filled[-1])
    first, last = _year_of(begin - 1, year_start) + 1, _year_of(end + 1, year_start) - 1
    span = f"{where}: the values run from {begin} to {end}"
    if first > last:
        raise StudyError(f"{span}, which holds no whole year. Give a longer record.")
    if years is not None:
        if not first <= years[0] <= years[1] <= last:
            raise StudyError(
                f"{span}, so the whole years are {first} to {last}, not {years[0]} to {years[1]}. "
                "Set `scenarios.years` in config.yaml within them."
            )
        return years[0], years[1], []
    dated = [_year_of(c.cells.index[at], year_start) for c in columns for at in (0, -1)]
    warning = f"{span}; only the whole years {first} to {last} are used."
    return first, last, [] if {*dated} == {first, last} else [warning]


def _check_no_gap(table: Table, column: Column, steps: pd.PeriodIndex) -> None:
    absent = steps.difference(column.cells.index)
    if absent.empty:
        return
    # A mistyped date is the usual cause, so look for one between the gap's neighbours.
    rows = column.cells["row"]
    earlier, later = rows[rows.index < absent[0]], rows[rows.index > absent[0]]
    low, high = sorted((earlier.iloc[-1], later.iloc[0]))
    for row, text in table.undated.items():
        if low < row < high:
            raise StudyError(
                f"{table.grid.where}, row {row}: `{text or '(empty)'}` is not a date, and "
                f"{absent[0]} has no row. Correct the date{_OTHER_YEARS}."
            )
    more = f" and {len(absent) - 1} later dates" if len(absent) > 1 else ""
    raise StudyError(
        f"{table.grid.where}, row {earlier.iloc[-1]}: after {earlier.index[-1]} there is no row "
        f"for {absent[0]}{more}. Add what is missing{_OTHER_YEARS}."
    )
