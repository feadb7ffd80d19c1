"""Dated rows that also name their station, as CDEC and USGS downloads do."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ssdp.records import labels
from ssdp.records.grid import fold
from ssdp.records.table import Table


def with_stations(table: Table) -> Table:
    """Return the table with its rows grouped by station, and by sensor where there are several."""
    headings = {at: fold(name) for at, name in table.header.names.items()}

    def texts(position: int) -> list[str]:
        cells = [table.grid.text(row, position) for row in table.rows]
        for at in range(1, len(cells)):  # a name may be written only on its first row
            cells[at] = cells[at] or cells[at - 1]
        spellings: dict[str, str] = {}
        return [spellings.setdefault(fold(cell), cell) for cell in cells]

    keys = [texts(at) for at, name in headings.items() if labels.STATION.fullmatch(name)]
    # An `id` that differs on most rows counts rows, not stations.
    keys = [key for key in keys if key[0] and 2 * len(set(key)) <= len(key)][:1]
    if not keys:
        return table
    sensors = [texts(at) for at, name in headings.items() if labels.SENSOR.fullmatch(name)]
    keys += [key for key in sensors if len(set(zip(keys[0], key, strict=True))) > len(set(keys[0]))]
    stations = defaultdict(list)
    for at, parts in enumerate(zip(*keys, strict=True)):
        stations[" ".join(parts)].append(at)
    return replace(table, stations={name: np.array(at) for name, at in stations.items()})
