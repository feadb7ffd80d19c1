"""A record's cells on a time axis, and one column of them as numbers and faults."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdp.errors import StudyError, suggestion
from ssdp.records import labels, numbers
from ssdp.records.grid import Cell, Grid, as_text, fold, sample
from ssdp.records.header import Header, split_unit
from ssdp.study.record_spec import RecordSpec

_NO_DATA = re.compile(r"|-+|[–—.?m]|#?n/?a|n\.a\.|nan|null|none|missing|no ?data", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """One series. Its faults stop nothing until `refuse` is asked about the dates in use."""

    where: str
    name: str
    unit: str | None
    """The unit that the file states."""
    cells: pd.DataFrame
    """By period, in order: `value` (NaN at a fault), `row`, `text` and `fault`.

    A fault is `empty`, `marker`, `text`, `ragged`, `repeated`, or "" for none.
    """

    def refuse(self, faulty: pd.DataFrame, otherwise: str = "") -> None:
        """Raise for the first of `faulty`, some rows of `cells`. `otherwise` is a second remedy."""
        if faulty.empty:
            return
        period, (_, row, text, fault) = faulty.index[0], faulty.iloc[0]
        subject = f"`{self.name}` for {period}"
        if fault == "repeated":
            rows = self.cells.loc[[period], "row"].tolist()
            row = rows[1]
            cause = f"{period} is repeated from row {rows[0]}. Keep one row for each date"
        elif fault == "ragged":
            cause = (
                f"the cells for {period} do not line up with the header. Give one cell for each "
                "column, with quotes round any that holds the separator"
            )
        elif fault == "empty":
            cause = f"{subject} is empty. Enter the value"
        elif fault == "marker":
            cause = f"{subject} is `{text}`, which marks missing data. Enter the value"
        elif numbers.is_number(text):
            cause = (
                f"{subject} is `{text}`, which does not fit the record's `decimal` mark. "
                "Write all numbers with the same mark"
            )
        else:
            cause = f"{subject} is `{text[:40]}`, which is not a number. Enter the number alone"
        count = f" In all, {len(faulty)} rows have faults." if len(faulty) > 2 else ""
        raise StudyError(f"{self.where}, row {row}: {cause}{otherwise}.{count}")


@dataclass(frozen=True)
class Table:
    """What every layout is read into."""

    grid: Grid
    spec: RecordSpec
    header: Header
    periods: pd.PeriodIndex
    """Months or days, in the file's order."""
    rows: NDArray[np.int_]
    """The grid's row for each period."""
    ragged: NDArray[np.bool_]
    """For each period, whether its cells may have slid into another column."""
    undated: dict[int, str]
    """Rows that hold numbers but no date that can be read: the number of each, and its text."""
    form: str
    """The layout, in words."""
    warnings: list[str]
    late: bool = False
    """Whether any date falls after the first of its month."""
    stations: dict[str, NDArray[np.int_]] = field(default_factory=dict)
    """Where stations are stacked, the places in `periods` of each."""

    @property
    def is_daily(self) -> bool:
        return self.periods.freqstr == "D"

    def undated_warnings(self) -> list[str]:
        if not self.undated:
            return []
        row, text = next(iter(self.undated.items()))
        text = text or "(empty)"
        more = f", as were {len(self.undated) - 1} more" if len(self.undated) > 1 else ""
        return [f"{self.grid.where}, row {row}: `{text}` is not a date; the row was skipped{more}."]

    def describe(self, first: pd.Period, last: pd.Period) -> str:
        """Return what was understood of the file, in a line."""
        stacked = f", {len(self.stations)} stations" if len(self.stations) > 1 else ""
        return f"{self.form}{stacked}; {'daily' if self.is_daily else 'monthly'}, {first} to {last}"

    def numeric(self) -> dict[int, str]:
        """Return the names of the columns that hold a series, by position."""
        return {
            position: name
            for position, name in self.header.names.items()
            if not labels.STATION.fullmatch(fold(name))
            and any(map(numbers.is_number, self._cells(position)))
        }

    def sole_column(self, name: str) -> Column:
        """Return a basin's only inflow: the record's `column`, `name`, or an unnamed series."""
        if self.spec.column is not None and len(self.stations) <= 1:
            return self.column(self.spec.column)
        if not self.stations and not _matches(name, self.header.names):
            found = list(self.numeric().items())
            if len(found) == 1 and labels.NAMELESS.fullmatch(_without_unit(found[0][1])):
                return self._read(found[0][0], name)
        return self.column(name)

    def only_column(self) -> Column:
        """Return the record's `column`, or else the one column that holds numbers."""
        if self.spec.column is not None:
            return self.column(self.spec.column)
        names = list(self.stations if len(self.stations) > 1 else self.numeric().values())
        if len(names) == 1:
            return self.column(names[0])
        if not names:
            raise StudyError(
                f"{self.grid.where}: no named column holds numbers. "
                "Give the values a column with a header, and no unit in the cells."
            )
        raise StudyError(
            f"{self.grid.where}: {len(names)} columns hold numbers. "
            f"Add `column` to the record in config.yaml. {suggestion('', names)}"
        )

    def column(self, name: str) -> Column:
        """Return the column or station of that name, whatever its case, spacing or unit."""
        stations = dict(enumerate(self.stations))
        if not stations or (len(stations) == 1 and _matches(name, self.header.names)):
            position = self._position(name, self.header.names, "column")
            return self._read(position, self.header.names[position] or "value")
        station = stations[self._position(name, stations, "station")]
        at = self.stations[station]
        own = replace(self, periods=self.periods[at], rows=self.rows[at], ragged=self.ragged[at])
        spec = self.spec
        if spec.column is not None and _matches(spec.column, stations):
            spec = spec.model_copy(update={"column": None})
        return replace(replace(own, stations={}, spec=spec).only_column(), name=station)

    def _read(self, position: int, name: str) -> Column:
        ragged = self.ragged
        cells = ["" if bad else c for c, bad in zip(self._cells(position), ragged, strict=True)]
        decimal = self.spec.decimal or self._decimal(cells)
        values = np.array([numbers.to_number(cell, decimal) for cell in cells])
        faults = np.full(len(cells), "", dtype=object)
        texts = np.full(len(cells), "", dtype=object)
        markers = numbers.find_markers(values, self.spec.missing)
        for at in np.flatnonzero(np.isnan(values) | markers):
            text = texts[at] = as_text(cells[at])
            no_data = markers[at] or _NO_DATA.fullmatch(text)
            faults[at] = "empty" if not text else "marker" if no_data else "text"
        faults[ragged] = "ragged"
        faults[self.periods.duplicated(keep=False)] = "repeated"
        values[faults != ""] = np.nan
        rows = np.array(self.grid.numbers)[self.rows]
        frame = pd.DataFrame(
            {"value": values, "row": rows, "text": texts, "fault": faults}, index=self.periods
        )
        unit = self.header.units.get(position)
        return Column(self.grid.where, name, unit, frame.sort_index(kind="stable"))

    def _position(self, name: str, names: dict[int, str], kind: str) -> int:
        place = self.grid.place(max(self.header.row, 0)) if kind == "column" else self.grid.where
        found = _matches(name, names)
        if len(found) == 1:
            return found[0]
        if found:
            raise StudyError(
                f"{place}: {kind}s {found[0] + 1} and {found[1] + 1} are both named "
                f"`{name}`. Give each its own name, and ask for it in full."
            )
        if list(names.values()) == [""]:
            raise StudyError(
                f"{place}: the file holds one unnamed series, so there is no `{name}`. Name one "
                "inflow in basin.yaml and no `column` in config.yaml, or give each series a name."
            )
        hint = suggestion(name, names.values())
        if self.grid.assumed_encoding and not all(map(str.isascii, names.values())):
            hint += " If the names look garbled, set the record's `encoding`, such as cp1251."
        raise StudyError(f"{place}: there is no {kind} `{name}`. {hint}")

    def _cells(self, position: int) -> list[Cell]:
        rows = (self.grid.rows[row] for row in self.rows)
        return [cells[position] if position < len(cells) else "" for cells in rows]

    def _decimal(self, cells: list[Cell]) -> str:
        """Return the decimal mark of a column, from its cells or else from its neighbours."""
        votes = numbers.decimal_votes(cells)
        doubtful = [at for at, cell in enumerate(cells) if numbers.is_ambiguous(cell)]
        if not doubtful:
            return "comma" if votes < 0 else "point"
        # One vote is not enough: a single mistyped cell would scale the rest by a thousand.
        if abs(votes) < 2:
            rows = (self.grid.rows[row] for row in sample(self.rows.tolist(), 1000))
            votes = numbers.decimal_votes(
                row[at] for row in rows for at in self.header.names if at < len(row)
            )
        if abs(votes) >= 2:
            return "comma" if votes < 0 else "point"
        # Three decimals throughout are common, but among whole numbers they are thousands.
        text = as_text(cells[doubtful[0]])
        whole = sum(bool(re.fullmatch(r"-?[1-9]\d{0,2}", as_text(cell))) for cell in cells)
        if self.grid.separator == ",":  # which suggests a decimal point
            if ("," in text) == (whole >= 5) or ("." in text and len(doubtful) < 5):
                return "point"
        elif self.grid.separator != ";" and "." in text and not whole:
            return "point"
        point, comma = (as_text(numbers.to_number(text, mark)) for mark in ("point", "comma"))
        raise StudyError(
            f"{self.grid.place(self.rows[doubtful[0]])}: `{text}` can be read as two numbers. Add "
            f"`decimal: point` (for {point}) or `decimal: comma` (for {comma}) to the record in "
            "config.yaml."
        )


def _matches(name: str, names: dict[int, str]) -> list[int]:
    """Return the positions of a name, by the strictest comparison that finds any."""
    for key, wanted in ((str, name), (fold, fold(name)), (_without_unit, fold(name))):
        if found := [position for position, text in names.items() if key(text) == wanted]:
            return found
    return []


def _without_unit(name: str) -> str:
    return fold(split_unit(name)[0])
