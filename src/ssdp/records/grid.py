"""A file to grids of cells: one for each sheet, or for each separator that may be the file's."""

import csv
import datetime
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ssdp.errors import StudyError, suggestion
from ssdp.records.text import decode
from ssdp.study.record_spec import RecordSpec

Cell = str | float
"""Trimmed text, or a number that a workbook stored as one."""

_T = TypeVar("_T")
# A comma may be a decimal mark and a space part of a date, so they are tried last.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_COMMENT = re.compile(r'\s*"?(#(?![A-Z/0]+[!?,;\t])|!|//|%)')  # but not #N/A or #REF!
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Grid:
    """Rows that are not blank or comments, each without its trailing empty cells."""

    where: str
    """The file and sheet, as messages name them."""
    rows: list[list[Cell]]
    numbers: list[int]
    """Each row's number in the file, from 1."""
    widths: list[int]
    """How many cells each row had, empty ones included."""
    separator: str | None = None
    sheet: str | None = None
    assumed_encoding: bool = False
    comments: Sequence[str] = ()

    def text(self, row: int, column: int) -> str:
        """Return a cell as text, which is empty beyond the row's end."""
        cells = self.rows[row]
        return as_text(cells[column]) if column < len(cells) else ""

    def place(self, row: int) -> str:
        return f"{self.where}, row {self.numbers[row]}"

    def describe(self) -> str:
        if self.separator is None:
            return f"sheet `{self.sheet}`"
        encoding = "Windows-1252 " if self.assumed_encoding else ""
        return f"{encoding}text separated by {_SEPARATORS[self.separator]}"


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def fold(name: str) -> str:
    """Return a name without the differences of case and spacing that people do not mean."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def sample(items: Sequence[_T], count: int = 100) -> Sequence[_T]:
    """Return about `count` items, evenly spread."""
    return items[:: len(items) // count | 1]  # an odd stride, so as not to skip every other row


def is_netcdf(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
    except OSError:  # which `read_grids` reports
        return False


def read_grids(spec: RecordSpec, folder: Path) -> Iterator[Grid]:
    """Yield the ways to see the file as cells, the likeliest first."""
    where = str(spec.file)
    try:
        data = (folder / spec.file).read_bytes()
    except OSError as error:
        raise StudyError(
            f"{where}: cannot read the file: {error.strerror}. "
            "Check the record's `path` in config.yaml, which is relative to the study's folder."
        ) from None
    if data.startswith(_WORKBOOK_STARTS):
        return _sheets(data, spec.sheet, where)
    return _splittings(*decode(data, spec.encoding, where), where)


def _splittings(text: str, assumed: bool, where: str) -> Iterator[Grid]:
    lines, comments = _content_lines(text)
    if not lines:
        raise StudyError(
            f"{where}: the file is empty, or all comments. Replace it with the record."
        )
    with_digits = [line for line in sample(list(lines.values())) if re.search(r"\d", line)]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in with_digits]
    for separator in _SEPARATORS:
        if separator == " " or 2 * sum(separator in line for line in unquoted) > len(unquoted):
            rows = {number: _split(line, separator) for number, line in lines.items()}
            yield Grid(where, *_trimmed(rows), separator, None, assumed, comments)


def _content_lines(text: str) -> tuple[dict[int, str], list[str]]:
    """Return the lines that are not blank, by number, and apart from them the comments."""
    lines: dict[int, str] = {}
    comments: dict[int, str] = {}
    for number, line in _joined_lines(text):
        if mark := _COMMENT.match(line):
            comments[number] = line[mark.end() :]
        elif line.strip():
            # Some programs write the header as a comment, just above the first date.
            if comments and not lines and line.lstrip(' "')[:1].isdigit():
                lines.update([comments.popitem()])
            lines[number] = line
    return lines, list(comments.values())


def _joined_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield numbered lines, keeping a quoted cell of a few lines together.

    The csv module would let one stray quote swallow the rest of the file.
    """
    lines = text.split("\n")
    start = 0
    while start < len(lines):
        end = start + 1
        if lines[start].count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', lines[start]):
            for last in range(end, min(start + 5, len(lines))):
                if lines[last].count('"') % 2 and re.match(r'[^"]*"([,;\t|]|$)', lines[last]):
                    end = last + 1
                    break
        yield start + 1, " ".join(lines[start:end])
        start = end


def _split(line: str, separator: str) -> list[Cell]:
    if separator == " ":
        line = re.sub(r"[ \t]+", " ", line.strip())
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _trimmed(rows: dict[int, list[Cell]]) -> tuple[list[list[Cell]], list[int], list[int]]:
    widths = {number: len(cells) for number, cells in rows.items()}
    for cells in rows.values():
        while cells and cells[-1] == "":
            cells.pop()
    numbers = [number for number, cells in rows.items() if cells]
    return [rows[n] for n in numbers], numbers, [widths[n] for n in numbers]


def _sheets(data: bytes, wanted: str | None, where: str) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if wanted is not None:
            names = [wanted] if wanted in names else [n for n in names if fold(n) == fold(wanted)]
            if not names:
                hint = suggestion(wanted, book.sheet_names)
                raise StudyError(f"{where}: there is no sheet `{wanted}`. {hint}")
        for name in names:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = {n: [_cell(value) for value in row] for n, row in enumerate(cells, start=1)}
            yield Grid(f"{where}, sheet `{name}`", *_trimmed(rows), sheet=name)
    except CalamineError as error:
        raise StudyError(
            f"{where}: cannot open this as a workbook ({error}). If it is a zip archive, unpack "
            "it. If it is damaged or has a password, save it again as .xlsx or CSV."
        ) from None


def _cell(value: object) -> Cell:
    if type(value) is float:  # as nearly all are
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return str(value).strip()
