"""A layered drawing of a network without loops, after Sugiyama, Tagawa and Toda (1981)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy.optimize import isotonic_regression

GAP, DROP = 0.3, 0.2
"""The room between neighbours and between layers, in inches."""


@dataclass(eq=False)
class Box:
    """Something that needs room in a layer. One without lines only lets a link pass."""

    layer: int
    lines: Sequence[tuple[str, str, str]] = ()
    """Each line's text, colour and weight."""
    width: float = 0.0
    height: float = 0.0
    face: str = "none"
    edge: str = "none"
    x: float = 0.0
    y: float = 0.0
    reach: float = 0.0
    """Half the height of its layer. Links slant only between layers, so they cross no box."""
    above: list["Box"] = field(default_factory=list, repr=False)
    below: list["Box"] = field(default_factory=list, repr=False)


def arrange(boxes: Sequence[Box]) -> tuple[float, float]:
    """Set the boxes' centres, with y running down, and return the drawing's width and height."""
    layers = [[b for b in boxes if b.layer == n] for n in sorted({b.layer for b in boxes})]
    for layer in layers:
        _pack(layer, np.zeros(len(layer)))
    tried = []
    for _ in range(8):
        for sweep, side in ((layers, "above"), (layers[::-1], "below")):
            for layer in sweep:
                wanted = np.array([_middle(getattr(b, side) or [b]) for b in layer])
                order = np.argsort(wanted, kind="stable")
                layer[:] = [layer[n] for n in order]
                _pack(layer, wanted[order])
            tried.append((_crossings(layers), [list(layer) for layer in layers]))
    layers = min(tried, key=lambda trial: trial[0])[1]
    for layer in (layers + layers[::-1]) * 15:  # the order is settled; this straightens the links
        _pack(layer, np.array([_middle(b.above + b.below or [b]) for b in layer]))

    left, y = min(b.x - b.width / 2 for b in boxes), 0.0
    for layer in layers:
        reach = max(b.height for b in layer) / 2
        for box in layer:
            box.x, box.y, box.reach = box.x - left, y + reach, reach
        y += 2 * reach + DROP
    return max(b.x + b.width / 2 for b in boxes), y - DROP


def _middle(boxes: Sequence[Box]) -> float:
    return sum(box.x for box in boxes) / len(boxes)


def _pack(layer: Sequence[Box], wanted: np.ndarray) -> None:
    """Put the boxes, in order and apart, as near as can be to where they are wanted."""
    widths = np.array([box.width + GAP for box in layer])
    tight = np.cumsum(widths) - widths / 2
    for box, x in zip(layer, isotonic_regression(wanted - tight).x + tight, strict=True):
        box.x = float(x)


def _crossings(layers: Sequence[Sequence[Box]]) -> int:
    return sum(
        first.x > second.x
        for layer in layers
        for left, right in combinations(layer, 2)
        for first in left.below
        for second in right.below
    )
