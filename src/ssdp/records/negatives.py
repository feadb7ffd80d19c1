"""Negative natural flows. A flow worked out from a water balance carries its errors."""

import pandas as pd

from ssdp.errors import StudyError
from ssdp.records.column import Column, listed


def settle_negatives(column: Column, values: pd.Series, choice: str) -> tuple[pd.Series, list[str]]:
    """Return `values` under the record's `negatives` key, and a warning if any is below zero."""
    negative = values[values < 0]
    if negative.empty:
        return values, []
    if choice == "small":
        _refuse_unless_small(column, values, negative)
    found = (
        f"{column.where}: `{column.name}` is negative in {len(negative)} of {len(values)} steps, "
        f"down to {negative.min():g}: {listed(negative.index, 4)}."
    )
    if choice == "zero":
        return values.clip(lower=0), [f"{found} They were set to zero (`negatives: zero`)."]
    return values, [
        f"{found} Natural flows worked out from a water balance can be. They are kept as losses: "
        "from storage at a reservoir, and at a junction from the water passing, never more than "
        "is there."
    ]


def _refuse_unless_small(column: Column, values: pd.Series, negative: pd.Series) -> None:
    lowest, period = negative.min(), negative.idxmin()
    if len(negative) >= 3 and negative.max() == lowest == round(lowest):
        cause = f"as are all {len(negative)} negative values, so it looks like a mark for no data"
    elif -lowest > (mean := values.clip(lower=0).mean()):
        cause = f"a loss larger than the mean flow of {mean:.4g}"
    else:
        return
    raise StudyError(
        f"{column.where}, row {column.cells.at[period, 'row']}: `{column.name}` for {period} is "
        f"{lowest:g}, {cause}. Correct it, or add to the record in config.yaml `missing: "
        f"[{lowest:.12g}]` if it means no data, `negatives: keep` if it is real, or "
        "`negatives: zero`."
    )
