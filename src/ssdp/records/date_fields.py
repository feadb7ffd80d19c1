"""The layout with columns for the year, the month and perhaps the day."""

from itertools import pairwise

from ssdp.errors import StudyError
from ssdp.records.dated_rows import table_of_rows
from ssdp.records.dates import (
    Date,
    full_year,
    make_date,
    month_named,
    whole,
)
from ssdp.records.grid import Grid, as_text, fold
from ssdp.records.labels import DAY, MONTH, WATER_YEAR, YEAR
from ssdp.records.table import Table
from ssdp.study.fields import MONTH_NAMES
from ssdp.study.record_spec import RecordSpec


def date_fields(grid: Grid, spec: RecordSpec) -> Table | None:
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
    return table_of_rows(grid, spec, columns, top + 1 + skipped, dates[skipped:], layout, top)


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
