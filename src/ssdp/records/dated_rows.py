"""A table from rows that each have a date, however it was written."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ssdp.errors import StudyError
from ssdp.records.alignment import check_header, ragged_rows
from ssdp.records.dates import (
    Date,
    time_axis,
)
from ssdp.records.grid import Grid, as_text, fold
from ssdp.records.header import Header, find_header
from ssdp.records.labels import SUMMARY
from ssdp.records.numbers import is_number
from ssdp.records.stacked import with_stations
from ssdp.records.table import Table
from ssdp.study.record_spec import RecordSpec


def table_of_rows(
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
