"""Recognise how a grid lays out its dates.

A layout is a function in `_LAYOUTS`. It returns None for a grid that is not its kind.
"""

from collections.abc import Callable
from pathlib import Path

from ssdp.errors import StudyError, suggestion
from ssdp.records.across import months_across
from ssdp.records.date_column import date_column, serial_date_column
from ssdp.records.date_fields import date_fields
from ssdp.records.grid import Grid, is_netcdf, read_grids
from ssdp.records.table import Table
from ssdp.study.record_spec import RecordSpec

_LAYOUTS: tuple[Callable[[Grid, RecordSpec], Table | None], ...] = (
    months_across,
    date_column,
    date_fields,
    serial_date_column,
)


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
