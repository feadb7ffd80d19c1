"""The rows above the data: which one names the columns, and what units they state."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from ssdp.errors import StudyError
from ssdp.records.grid import Grid, as_text, fold
from ssdp.records.labels import TIME, UNITS
from ssdp.records.numbers import is_number
from ssdp.study.units import kind_of

_DSS_NAMES = re.compile(r"(part )?b:?|b[ -]part:?")
_RDB_FORMAT = re.compile(r"\d+[sdn]")
_USGS_DISCHARGE = re.compile(r"\d+_00060(_\d{5})?")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]")
_SPELLINGS = {"acre-feet": "AF", "acre-ft": "AF", "ac-ft": "AF", "acre feet": "AF", "m3s": "m3/s"}


@dataclass(frozen=True)
class Header:
    row: int
    """The grid's row that holds the names, or -1 if there is none."""
    names: dict[int, str]
    """The name of each column of values, by position."""
    units: dict[int, str]
    """The unit of volume or flow that the file states, for the columns where it does."""


def water_unit(text: str) -> str | None:
    """Return the unit of volume or flow that a text spells, if any."""
    text = re.sub(r"[ .](s|d|day|month)\^?-1$", r"/\1", text.strip("()[] "))  # m3 s-1
    for unit in (text, _SPELLINGS.get(text.lower(), text.lower()), text.upper()):
        if len(unit) > 1 and kind_of(unit) in ("volume", "flow"):
            return unit
    return None


def split_unit(name: str) -> tuple[str, str | None]:
    """Split `inflow (cfs)` or `FNF_AF` into a name and a unit."""
    match = _BRACKETED.fullmatch(name) or re.fullmatch(r"(.+)[_ ,]([^_ ,]+)", name)
    if match and (unit := water_unit(match[2])):
        return match[1].rstrip(" ,"), unit
    return name, None


def find_header(grid: Grid, first: int, time_columns: Collection[int], known: int | None) -> Header:
    """Read the rows above `first`, the first row of data. The names' row may be `known`."""
    time_column = min(time_columns)
    filled = {
        row: {
            column: text
            for column in range(len(grid.rows[row]))
            if column not in time_columns and (text := grid.text(row, column))
        }
        for row in range(first)
    }
    labels = {row: fold(grid.text(row, time_column)) for row in filled if filled[row]}
    unit_rows = [row for row in labels if _is_unit_row(grid, row, filled[row].values())]
    dss = [row for row in labels if _DSS_NAMES.fullmatch(fold(grid.text(row, 0)))]
    labelled = [
        row
        for row, label in labels.items()
        if TIME.fullmatch(label) and not grid.text(row, 0).endswith(":") and row not in unit_rows
    ]
    worded = [
        row
        for row in labels
        if not all(map(_RDB_FORMAT.fullmatch, filled[row].values()))
        and not (re.search(r"\d", labels[row]) and all(map(is_number, filled[row].values())))
    ]
    for rows in ([known] if known in labels else [], dss, labelled, worded):
        if rows:
            # Titles are narrower than the header, and come before it.
            row = max(rows, key=lambda r: (r not in unit_rows, len(filled[r]), r))
            break
    else:
        cells = (cell for line in grid.rows[first : first + 12] for cell in enumerate(line))
        values = list({column for column, cell in cells if cell != ""} - {*time_columns})
        if len(values) == 1:
            unit = stated_unit(grid, first)
            return Header(-1, {values[0]: ""}, {values[0]: unit} if unit else {})
        raise StudyError(
            f"{grid.place(first)}: no row above the first date names the columns. "
            "Add a header, such as `date,inflow`."
        )
    names = {column: " ".join(name.split()) for column, name in filled[row].items()}
    units = dict.fromkeys(names, common) if (common := stated_unit(grid, row)) else {}
    units |= {c: unit for c, name in names.items() if (unit := split_unit(name)[1])}
    units |= {c: "cfs" for c, name in names.items() if _USGS_DISCHARGE.fullmatch(name)}
    for unit_row in unit_rows:
        units |= {c: unit for c, text in filled[unit_row].items() if (unit := water_unit(text))}
    return Header(row, names, units)


def stated_unit(grid: Grid, header_row: int) -> str | None:
    """Return the unit of a title or a comment such as `Units: cfs`."""
    titles = (" ".join(map(as_text, cells)) for cells in grid.rows[:header_row])
    for line in (*grid.comments, *titles):
        if match := re.fullmatch(r"\s*units?\s*[:=]\s*(\S+?)[\s.,;]*", line, re.IGNORECASE):
            return water_unit(match[1])
    return None


def _is_unit_row(grid: Grid, row: int, cells: Collection[str]) -> bool:
    if UNITS.fullmatch(fold(grid.text(row, 0))):
        return True
    return 2 * sum(bool(water_unit(cell) or cell[0] in "([") for cell in cells) >= len(cells)
