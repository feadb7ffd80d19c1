"""A record's cells on a time axis, and one column of them as numbers and faults."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ssdp.errors import StudyError, suggestion
from ssdp.records import numbers
from ssdp.records.grid import Cell, Grid, as_text, fold, sample
from ssdp.records.header import Header, split_unit
from ssdp.study.record_spec import RecordSpec

_IDENTIFIER = re.compile(r"(site|station|gauge|gage) (no|id|number)|id")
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
    rows: list[int]
    """The grid's row for each period."""
    undated: dict[int, str]
    """Rows that hold numbers but no date that can be read: the number of each, and its text."""
    late: bool
    """Whether any date falls after the first of its month."""
    layout: str
    warnings: list[str]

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

    def only_column(self) -> Column:
        """Return the record's `column`, or else the one column that holds numbers."""
        if self.spec.column is not None:
            return self.column(self.spec.column)
        names = [
            name
            for position, name in self.header.names.items()
            if not _IDENTIFIER.fullmatch(fold(name))
            and any(map(numbers.is_number, self._cells(position)))
        ]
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
        """Return the column of that name, whatever its case, spacing or unit in brackets."""
        position = self._position(name)
        ragged = self._ragged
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
        found = self.header.names[position]
        unit = self.header.units.get(position)
        return Column(self.grid.where, found, unit, frame.sort_index(kind="stable"))

    def _position(self, name: str) -> int:
        names = self.header.names
        place = self.grid.place(self.header.row)
        for key, wanted in ((str, name), (fold, fold(name)), (_without_unit, fold(name))):
            found = [position for position, text in names.items() if key(text) == wanted]
            if len(found) == 1:
                return found[0]
            if found:
                raise StudyError(
                    f"{place}: columns {found[0] + 1} and {found[1] + 1} are both named "
                    f"`{name}`. Give each its own name, and ask for it in full."
                )
        hint = suggestion(name, names.values())
        if self.grid.assumed_encoding and not all(map(str.isascii, names.values())):
            hint += " If the names look garbled, set the record's `encoding`, such as cp1251."
        raise StudyError(f"{place}: there is no column `{name}`. {hint}")

    def _cells(self, position: int) -> list[Cell]:
        rows = (self.grid.rows[row] for row in self.rows)
        return [cells[position] if position < len(cells) else "" for cells in rows]

    @cached_property
    def _ragged(self) -> np.ndarray:
        """The rows whose cells may have slid into another column."""
        if self.grid.separator is None:
            return np.zeros(len(self.rows), dtype=bool)
        rows = [self.grid.rows[row] for row in self.rows]
        filled = np.array([len(cells) for cells in rows])
        named = max(len(self.grid.rows[self.header.row]), max(self.header.names) + 1)
        has_values = filled > min(self.header.names)
        if self.grid.separator == " ":  # spaces cannot show which cell is absent
            return has_values & (filled != named)
        # A note beyond the last column is harmless; a number there was pushed out of its own.
        ragged = np.array([len(c) > named and numbers.is_number(c[named]) for c in rows])
        widths = np.array(self.grid.widths)[self.rows]
        usual = int(np.bincount(widths).argmax())
        if np.mean(widths == usual) > 0.8 and usual >= named:
            if any(map(numbers.is_number, sample(self._cells(named - 1)))):
                ragged |= has_values & (widths < named)
            # 1,637 without quotes takes up an empty cell to its right, and leaves one over.
            for at in np.flatnonzero((widths == usual + 1) & (self.grid.separator == ",")):
                line = ",".join(map(as_text, rows[at]))
                ragged[at] |= bool(re.search(r",-?\d+,\d+(\.\d+)?(,|$)", line))
        return ragged

    def _decimal(self, cells: list[Cell]) -> str:
        """Return the decimal mark of a column, from its cells or else from its neighbours."""
        votes = numbers.decimal_votes(cells)
        doubtful = [at for at, cell in enumerate(cells) if numbers.is_ambiguous(cell)]
        if not doubtful:
            return "comma" if votes < 0 else "point"
        # One vote is not enough: a single mistyped cell would scale the rest by a thousand.
        if abs(votes) < 2:
            rows = (self.grid.rows[row] for row in sample(self.rows, 1000))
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


def _without_unit(name: str) -> str:
    return fold(split_unit(name)[0])
