"""Which figures a study has, in the order of the page, and how to read each."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from matplotlib.figure import Figure

from ssdp.report.plots import storage
from ssdp.report.results import Results

SECTIONS = (
    "Policies compared",
    "The basin",
    "The record",
    "Probabilities",
    "Policy and water values",
    "Storage",
    "Energy and spill",
    "Supply and floods",
)


@dataclass
class Plate:
    """A figure that is yet to be drawn. Its title and caption are plain text."""

    section: str
    name: str
    title: str
    caption: str
    case: str | None
    policy: str | None
    draw: Callable[[], Figure]


def _of_case(results: Results, case: str) -> Iterator[Plate]:
    draw = partial(storage.storage_bands, results, case)
    caption = "The line is the median, and the bands hold half and four fifths of the years."
    yield Plate("Storage", "storage_bands", "Storage through the year", caption, case, None, draw)


def plates(results: Results, cases: Sequence[str]) -> list[Plate]:
    """Return the figures that apply to the study as a whole and to the given cases."""
    return [plate for case in cases for plate in _of_case(results, case)]
