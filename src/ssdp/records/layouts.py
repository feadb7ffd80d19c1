"""Recognise how a grid lays out its dates.

A layout is a function in `_LAYOUTS`. It returns None for a grid that is not its kind.
"""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ssdp.errors import StudyError, suggestion
from ssdp.records.across import months_across
from ssdp.records.alignment import check_header, ragged_rows
from ssdp.records.dates import (
    Date,
    full_year,
    make_date,
    month_named,
    read_dates,
    readings,
    time_axis,
    whole,
)
from ssdp.records.grid import Grid, as_text, fold, is_netcdf, read_grids, sample
from ssdp.records.header import Header, find_header
from ssdp.records.labels import DAY, MONTH, SUMMARY, WATER_YEAR, YEAR
from ssdp.records.numbers import is_number
from ssdp.records.serial import with_serial_dates
from ssdp.records.stacked import with_stations
from ssdp.records.table import Table
from ssdp.study.fields import MONTH_NAMES
from ssdp.study.record_spec import RecordSpec


def read_table(spec: RecordSpec, folder: Path) -> Table:
    """Read a record's file in whichever layout fits it."""
    if is_netcdf(folder / spec.file):
        from ssdp.records.netcdf import read_netcdf  # xarray is slow to load

        return read_netcdf(spec, folder)
    where = str(spec.file)
    outcomes: dict[str | None, Table | StudyError] = {}  # by sheet, which for text is None
    for grid in read_grids(spec, folder):
        where = grid.where if spec.sheet else where
        try:
            table = next(filter(None, (layout(grid, spec) for layout in _LAYOUTS)), None)
        except StudyError as error:  # another separator may do, or another sheet be meant
            outcomes.setdefault(grid.sheet, error)
            continue
        if table:
            outcomes[grid.sheet] = table
            if grid.sheet is None:
                break
    if len(outcomes) > 1:
        raise StudyError(
            f"{where}: {len(outcomes)} sheets hold dates. "
            f"Add `sheet` to the record in config.yaml. {suggestion('', map(str, outcomes))}"
        )
    if not outcomes:
        raise StudyError(
            f"{where}: found no dated rows. Give a header, then a row for each month or day, with "
            "a column of dates such as 1990-01 or 1990-01-31, or columns named `year` and `month`; "
            "or a row for each year, under the months' names."
        )
    (outcome,) = outcomes.values()
    if isinstance(outcome, StudyError):
        raise outcome
    return outcome


def _date_column(grid: Grid, spec: RecordSpec) -> Table | None:
    """A column of dates, and a column for each series."""
    candidates = _columns_of_dates(grid)
    if not candidates:
        return None
    column = _choose_dates(grid, candidates, spec)
    texts = [grid.text(row, column) for row in range(len(grid.rows))]
    first = _first_dated_row(grid, texts)
    if first is None:
        return None
    dates, order = read_dates(texts[first:], grid.numbers[first:], spec, grid.where)
    layout = f"dates in column {column + 1}" + (f", {order}" if order else "")
    table = _table(grid, spec, [column], first, dates, layout)
    if spec.water_year_start:
        unused = f"{grid.where}: the file has calendar dates, so `water_year_start` was not used."
        return replace(table, warnings=[*table.warnings, unused])
    return table


def _columns_of_dates(grid: Grid) -> list[int]:
    rows = sample(range(len(grid.rows)), 40)
    counts, bare = {}, set()
    for column in range(max((len(grid.rows[row]) for row in rows), default=0)):
        texts = [text for row in rows if re.search(r"\d", text := grid.text(row, column))]
        dates = [text for text in texts if readings(text)]
        if dates and 2 * len(dates) >= len(texts):
            counts[column] = len(dates)
            if all(map(is_number, dates)):
                bare.add(column)
    columns = [column for column, count in counts.items() if 2 * count > max(counts.values())]
    # 199001 is a date only for want of a plainer one.
    return [column for column in columns if column not in bare] or columns


def _choose_dates(grid: Grid, candidates: list[int], spec: RecordSpec) -> int:
    """Return the column of dates. Two may differ, as the dates of issue and of validity do."""
    if len(candidates) == 1 and spec.date_column is None:
        return candidates[0]
    rows = range(len(grid.rows))
    first = next(row for row in rows if readings(grid.text(row, candidates[0])))
    labels = {
        grid.text(row, column): column
        for row in reversed(range(first))
        for column in reversed(candidates)
        if grid.text(row, column)
    }
    if spec.date_column is not None:
        for label, column in labels.items():
            if fold(label) == fold(spec.date_column):
                return column
        raise StudyError(
            f"{grid.where}: `date_column` is `{spec.date_column}`, and no column of dates has "
            f"that name. {suggestion(spec.date_column, labels)}"
        )
    if {*labels} >= {"DATE TIME", "OBS DATE"}:  # CDEC: the step, and when it was read
        return labels["DATE TIME"]
    for row in rows[first:]:
        texts = [grid.text(row, column) for column in candidates]
        months = [{date[:2] for date in readings(text).values()} for text in texts]
        if all(months) and not set.intersection(*months):
            raise StudyError(
                f"{grid.place(row)}: the row has different dates ({', '.join(texts)}). "
                f"Add `date_column` to the record in config.yaml. {suggestion('', labels)}"
            )
    return candidates[0]


def _first_dated_row(grid: Grid, texts: list[str]) -> int | None:
    for row, text in enumerate(texts):
        # A date in a title has neither numbers beside it nor a date below it.
        if readings(text) and (
            any(is_number(cell) for cell in grid.rows[row] if as_text(cell) != text)
            or any(map(readings, texts[row + 1 : row + 2]))
        ):
            return row
    return None


def _serial_dates(grid: Grid, spec: RecordSpec) -> Table | None:
    """A column of dates that a spreadsheet wrote as numbers."""
    dated = with_serial_dates(grid, spec)
    table = _date_column(dated, spec) if dated else None
    return table and replace(table, form=f"{table.form}, as a spreadsheet's count of days")


def _year_and_month_columns(grid: Grid, spec: RecordSpec) -> Table | None:
    """Columns for the year, the month and perhaps the day, and a column for each series."""
    for top, cells in enumerate(grid.rows[:200]):  # noqa: B007
        labels = [fold(as_text(cell)) for cell in cells]
        year, water_year, month, day = (
            next((at for at, label in enumerate(labels) if pattern.fullmatch(label)), None)
            for pattern in (YEAR, WATER_YEAR, MONTH, DAY)
        )
        use_water_year = water_year is not None and (year is None or spec.water_year_start)
        year = water_year if use_water_year else year
        if year is not None and month is not None:
            break
    else:
        return None
    if use_water_year and not spec.water_year_start:
        raise StudyError(
            f"{grid.place(top)}: `{grid.text(top, year)}` counts water years. Add their first "
            "month to the record in config.yaml: `water_year_start: Oct` if month 1 is October, "
            "or `water_year_start: Jan` to read both columns as calendar dates."
        )
    columns = [year, month] if day is None else [year, month, day]
    fields = [[grid.text(row, c) for c in columns] for row in range(top + 1, len(grid.rows))]
    start = spec.water_year_start or 1
    counted = start > 1 and not _has_calendar_months(fields)
    dates = [_from_fields(texts, start, counted, spec) for texts in fields]
    if not any(dates):
        raise StudyError(
            f"{grid.place(top)}: no row below has a year and a month that can be read. Give "
            "months as 1 to 12 or by name, and years in four digits or with `first_year`."
        )
    skipped = next(at for at, date in enumerate(dates) if date)
    layout = "year and month columns" if day is None else "year, month and day columns"
    if start > 1:
        counts = "years and months" if counted else "years, but not months,"
        layout += f", {counts} counted from {MONTH_NAMES[start - 1]}"
    return _table(grid, spec, columns, top + 1 + skipped, dates[skipped:], layout, top)


def _has_calendar_months(fields: list[list[str]]) -> bool:
    """Whether months are named, or pass between 12 and 1 within a water year."""
    return any(month_named(texts[1]) for texts in fields) or any(
        this[0] == following[0] and {whole(this[1]), whole(following[1])} == {1, 12}
        for this, following in pairwise(fields)
    )


def _from_fields(texts: list[str], start: int, counted: bool, spec: RecordSpec) -> Date | None:
    """Return a calendar date. Years begin in month `start`, as do month numbers if `counted`."""
    year, month = whole(texts[0]), whole(texts[1]) or month_named(texts[1])
    year = full_year(year, spec.first_year)
    if year is None or month is None or month > 12:
        return None
    if counted:
        month = (month + start - 2) % 12 + 1
    day = (whole(texts[2]) or 0) if len(texts) > 2 else None
    year += start > 1 and spec.year_named_for == "start"
    return make_date(year - (month >= start > 1), month, day)


def _table(
    grid: Grid,
    spec: RecordSpec,
    time_columns: list[int],
    first: int,
    dates: Sequence[Date | None],
    layout: str,
    header_row: int | None = None,
) -> Table:
    """Build the table from `dates`, one for each row of the grid from `first` on."""
    header = find_header(grid, first, time_columns, header_row)
    dated = {row: date for row, date in enumerate(dates, start=first) if date}
    check_header(grid, header, time_columns, list(dated))
    undated = _undated_rows(grid, header, time_columns, dated.keys())
    periods = time_axis(list(dated.values()), grid.where)
    rows, ragged = np.array(list(dated)), ragged_rows(grid, header, list(dated))
    form = f"{grid.describe()}; {layout}"
    days = [date[2] for date in dated.values()]
    return with_stations(Table(grid, spec, header, periods, rows, ragged, undated, form, [], days))


def _undated_rows(
    grid: Grid, header: Header, time_columns: list[int], dated: Collection[int]
) -> dict[int, str]:
    """Return the rows that look like data but have no date. Notes and totals do not."""
    first, last = min(dated), max(dated)
    names = [fold(as_text(cell)) for cell in grid.rows[header.row]] if header.row >= 0 else [""]
    undated = {}
    for row in range(header.row + 1, len(grid.rows)):
        if row in dated:
            continue
        label = " ".join(grid.text(row, column) for column in time_columns).strip()
        cells = [fold(as_text(cell)) for cell in grid.rows[row]]
        is_header = len(cells) > 1 and (cells[0] == names[0] != "" or {*cells} == {*names})
        if first < row < last and is_header and cells != names:
            raise StudyError(
                f"{grid.place(row)}: a second header, unlike that of row "
                f"{grid.numbers[header.row]}. Keep one table in the file, under one header."
            )
        meant_as_data = re.search(r"\d", label) or first < row < last
        has_numbers = any(is_number(grid.text(row, column)) for column in header.names)
        if meant_as_data and has_numbers and not SUMMARY.search(label):
            undated[grid.numbers[row]] = label[:40]
    return undated


_LAYOUTS: tuple[Callable[[Grid, RecordSpec], Table | None], ...] = (
    months_across,
    _date_column,
    _year_and_month_columns,
    _serial_dates,
)
