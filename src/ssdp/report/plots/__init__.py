"""Figures of a study's results. Each function takes `Results` and returns a matplotlib figure."""

from ssdp.report.plots.catalogue import SECTIONS, Plate, plates
from ssdp.report.plots.style import policy_colours

__all__ = ["SECTIONS", "Plate", "plates", "policy_colours"]
