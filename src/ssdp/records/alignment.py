"""Find cells that may have slid into another column of a text file."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ssdp.errors import StudyError
from ssdp.records.grid import Grid, as_text, sample
from ssdp.records.header import Header
from ssdp.records.numbers import is_number


def check_header(grid: Grid, header: Header, time_columns: list[int], rows: list[int]) -> None:
    """Refuse a header that stands to the right of its values, as tabs typed by eye leave it."""
    last = max(header.names)
    if any(len(grid.rows[row]) > last for row in rows):
        return
    for column in range(max(time_columns) + 1, last):
        if column not in header.names and any(is_number(grid.text(r, column)) for r in rows):
            raise StudyError(
                f"{grid.place(header.row)}: column {column + 1} has numbers but no name, and "
                f"`{header.names[last]}` has no numbers. Line up the header with the values."
            )


def ragged_rows(grid: Grid, header: Header, rows: Sequence[int]) -> NDArray[np.bool_]:
    """Return which of the grid's `rows` do not line up with the header."""
    if grid.separator is None:
        return np.zeros(len(rows), dtype=bool)
    lines = [grid.rows[row] for row in rows]
    filled = np.array([len(cells) for cells in lines])
    named = max(len(grid.rows[header.row]) if header.row >= 0 else 0, max(header.names) + 1)
    has_values = filled > min(header.names)
    if grid.separator == " ":  # spaces cannot show which cell is absent
        return np.asarray(has_values & (filled != named))
    # A note beyond the last column is harmless; a number there was pushed out of its own.
    ragged = np.array([len(cells) > named and is_number(cells[named]) for cells in lines])
    widths = np.array(grid.widths)[list(rows)]
    usual = int(np.bincount(widths).argmax())
    if (np.mean(widths == usual) > 0.8 or len(rows) <= 5) and usual >= named:
        if any(is_number(grid.text(row, named - 1)) for row in sample(rows)):
            ragged |= has_values & (widths < named)
        # 1,637 without quotes takes up an empty cell to its right, and leaves one over.
        for at in np.flatnonzero((widths == usual + 1) & (grid.separator == ",")):
            line = ",".join(map(as_text, lines[at]))
            ragged[at] |= bool(re.search(r",-?\d+,\d+(\.\d+)?(,|$)", line))
    return ragged
