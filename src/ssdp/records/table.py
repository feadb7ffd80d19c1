"""A record's cells on a time axis, and one column of them as numbers and faults."""

import re
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdp.errors import StudyError
from ssdp.records import labels, numbers
from ssdp.records.column import Column
from ssdp.records.decimal_mark import decimal_mark
from ssdp.records.grid import Cell, Grid, as_text, fold
from ssdp.records.header import Header, water_unit
from ssdp.records.names import as_shares, matches, name_hint, without_unit
from ssdp.study.record_spec import RecordSpec

_NO_DATA = re.compile(r"|-+|[–—.?m]|#?n/?a|n\.a\.|nan|null|none|missing|no ?data", re.IGNORECASE)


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
    days: list[int] = field(default_factory=list)
    """The day of the month of each date in the file, or 0 where it has none."""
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
            if not (labels.STATION.fullmatch(fold(name)) or labels.SENSOR.fullmatch(fold(name)))
            and not labels.FLAG.fullmatch(fold(name))
            and any(map(numbers.is_number, self._cells(position)))
        }

    def sole_column(self, name: str) -> Column:
        """Return a basin's only inflow: the record's `column`, `name`, or an unnamed series."""
        stations = dict(enumerate(self.stations))
        if len(stations) > 1:
            return self.column(name)
        if self.spec.column is not None and matches(self.spec.column, self.header.names):
            return self.column(self.spec.column)
        if matches(name, self.header.names) or matches(name, stations):
            return self.column(name)
        found = list(self.numeric().items())
        if len(found) != 1 or not labels.NAMELESS.fullmatch(without_unit(found[0][1])):
            return self.column(self.spec.column or name)
        column = self._read(found[0][0], name)
        taken = [
            f"{column.where}: its one station, `{s}`, is taken as `{name}`." for s in self.stations
        ]
        return replace(column, warnings=(*column.warnings, *taken))

    def take(self, at: NDArray[np.int_]) -> "Table":
        """Return some of the periods, as the table of one station."""
        periods, rows, ragged = self.periods[at], self.rows[at], self.ragged[at]
        return replace(self, periods=periods, rows=rows, ragged=ragged, stations={})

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
            f"Add `column` to the record in config.yaml. {name_hint('', names)}"
        )

    def column(self, name: str) -> Column:
        """Return the column or station of that name, whatever its case, spacing or unit."""
        stations = dict(enumerate(self.stations))
        names = self.header.names
        by_station = len(stations) > 1 or (matches(name, stations) and not matches(name, names))
        if not by_station:
            position = self._position(name, names, "column")
            return self._read(position, names[position] or "value")
        station = stations[self._position(name, stations, "station")]
        own = self.take(self.stations[station])
        if self.spec.column is not None and matches(self.spec.column, stations):
            own = replace(own, spec=self.spec.model_copy(update={"column": None}))
        column = own.only_column()
        # A name mistyped in a few rows makes a second station, and shortens the first.
        alike = [
            f"{column.where}: the rows of `{other}` are not counted as `{station}`. "
            "If it is the same station, spell its name the same."
            for other, at in self.stations.items()
            if other != station
            and SequenceMatcher(None, fold(other), fold(station)).find_longest_match().size
            >= 0.75 * len(fold(station))
            and not self.periods[at].isin(own.periods).any()
        ]
        return replace(column, name=station, warnings=(*column.warnings, *alike))

    def _read(self, position: int, name: str) -> Column:
        ragged = self.ragged
        cells = ["" if bad else c for c, bad in zip(self._cells(position), ragged, strict=True)]
        decimal = self.spec.decimal or decimal_mark(self.grid, self.header, self.rows, cells)
        values = numbers.to_numbers(cells, decimal)
        faults = np.full(len(cells), "", dtype=object)
        texts = np.full(len(cells), "", dtype=object)
        markers = numbers.find_markers(values, self.spec.missing)
        for at in np.flatnonzero(np.isnan(values) | markers):
            text = texts[at] = as_text(cells[at])
            no_data = markers[at] or _NO_DATA.fullmatch(text)
            faults[at] = "empty" if not text else "marker" if no_data else "text"
        faults[ragged] = "ragged"
        values[faults != ""] = np.nan
        rows = np.array(self.grid.numbers)[self.rows]
        frame = pd.DataFrame(
            {"value": values, "row": rows, "text": texts, "fault": faults}, index=self.periods
        )
        column = Column(
            self.grid.where, name, self._unit(position), frame.sort_index(kind="stable")
        )
        return column.without_repeats(self.spec.duplicates)

    def _unit(self, position: int) -> str | None:
        """Return the unit that the header states, or else a column of units."""
        for at, name in self.header.names.items():
            if labels.UNITS.fullmatch(fold(name)) and position not in self.header.units:
                cells = zip(self._cells(at), self.ragged, strict=True)
                units = sorted({as_text(cell) for cell, bad in cells if not bad} - {""})
                if len({fold(unit) for unit in units}) > 1:
                    raise StudyError(
                        f"{self.grid.where}: the rows differ in unit ({', '.join(units[:5])}). "
                        "Give the series in one unit."
                    )
                if units:
                    return water_unit(units[0]) or units[0]
        return self.header.units.get(position)

    def _position(self, name: str, names: dict[int, str], kind: str) -> int:
        has_row = kind == "column" and self.header.row >= 0
        place = self.grid.place(self.header.row) if has_row else self.grid.where
        found = matches(name, names)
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
        if name == "?":
            listing = "".join(f"\n  {text}" for text in names.values())
            raise StudyError(f"{place}: replace `?` with one of these {kind}s:{listing}")
        if shares := as_shares(name, names):
            raise StudyError(
                f"{place}: there is no {kind} `{name}`. To add or subtract {kind}s, give each "
                f"its share in basin.yaml: `inflow: {shares}`."
            )
        hint = name_hint(name, list(names.values()))
        if self.grid.assumed_encoding and not all(map(str.isascii, names.values())):
            hint += " If the names look garbled, set the record's `encoding`, such as cp1251."
        raise StudyError(f"{place}: there is no {kind} `{name}`. {hint}")

    def _cells(self, position: int) -> list[Cell]:
        rows = (self.grid.rows[row] for row in self.rows)
        return [cells[position] if position < len(cells) else "" for cells in rows]
