"""One series of a table, as numbers and faults."""

from dataclasses import dataclass, replace

import pandas as pd

from ssdp.errors import StudyError
from ssdp.records import numbers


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
    warnings: tuple[str, ...] = ()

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
            otherwise = ", or set `duplicates` on the record in config.yaml: first, last or mean"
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

    def without_repeats(self, choice: str) -> "Column":
        """Return the series with the `first`, `last` or `mean` value of each repeated date."""
        cells = self.cells.copy()
        repeated = cells.index.duplicated(keep=False)
        if not repeated.any():
            return self
        if choice == "stop":
            cells.loc[repeated, ["value", "fault"]] = float("nan"), "repeated"
            return replace(self, cells=cells)
        dates = cells.index[repeated].unique()
        if choice == "mean":
            # A cell that cannot be read spoils the mean; one without data is left out of it.
            rank = cells["fault"].map({"": 1, "empty": 2, "marker": 2}).fillna(0)
            cells["value"] = cells["value"].groupby(level=0).transform("mean").where(rank == 1)
            cells = cells.iloc[rank.to_numpy().argsort(kind="stable")].sort_index(kind="stable")
        cells = cells[~cells.index.duplicated(keep="last" if choice == "last" else "first")]
        warning = (
            f"{self.where}: `{self.name}` has several rows for {listed(dates)}. "
            f"The {choice} value is used (`duplicates: {choice}`)."
        )
        return replace(self, cells=cells, warnings=(*self.warnings, warning))


def listed(periods: pd.PeriodIndex, most: int = 12) -> str:
    """Return ordered dates in words, with consecutive ones as a span."""
    starts = [at for at in range(len(periods)) if not at or periods[at] != periods[at - 1] + 1]
    spans = [
        str(periods[start]) + (f" to {periods[end - 1]}" if end - start > 1 else "")
        for start, end in zip(starts, [*starts[1:], len(periods)], strict=True)
    ]
    more = f" and {len(periods) - starts[most]} more" if len(spans) > most else ""
    return ", ".join(spans[:most]) + more
