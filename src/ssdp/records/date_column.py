"""The layout with a column of dates."""

import re
from dataclasses import replace

from ssdp.errors import StudyError, suggestion
from ssdp.records.dated_rows import table_of_rows
from ssdp.records.dates import (
    read_dates,
    readings,
)
from ssdp.records.grid import Grid, as_text, fold, sample
from ssdp.records.numbers import is_number
from ssdp.records.serial import with_serial_dates
from ssdp.records.table import Table
from ssdp.study.record_spec import RecordSpec


def date_column(grid: Grid, spec: RecordSpec) -> Table | None:
    """Read a column of dates, and a column for each series."""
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
    table = table_of_rows(grid, spec, [column], first, dates, layout)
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


def serial_date_column(grid: Grid, spec: RecordSpec) -> Table | None:
    """A column of dates that a spreadsheet wrote as numbers."""
    dated = with_serial_dates(grid, spec)
    table = date_column(dated, spec) if dated else None
    return table and replace(table, form=f"{table.form}, as a spreadsheet's count of days")
