"""Quantities as users write them: one or more numbers, then a unit."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import pint

Kind = Literal["volume", "flow", "length", "area", "duty", "cost"]

EXAMPLES: dict[Kind, str] = {
    "volume": "TAF, AF, MAF, hm3, Mm3 or m3",
    "flow": "cfs, m3/s, or a volume per day or month such as hm3/month",
    "length": "ft, m, inch or mm",
    "area": "acre, ha or km2",
    "duty": "kWh/AF or kWh/m3",
    "cost": "`per` and a volume, such as `per TAF`",
}

# A short list rather than pint's own, which reads Mm3 as cubic megametres and AF as attofarads.
# A month is its own dimension because its length varies.
_DEFINITIONS = """
m = [length] = meter = metre = meters = metres
s = [time] = sec = second
month = [month] = mo = months
kWh = [energy] = kwh
day = 86400 * s = d = days
hour = 3600 * s = h
mm = m / 1000
cm = m / 100
km = 1000 * m
ft = 0.3048 * m = foot = feet
inch = ft / 12 = inches
m2 = m ** 2
km2 = km ** 2
ha = 10000 * m2
acre = 43560 * ft ** 2 = acres = ac
m3 = m ** 3
ft3 = ft ** 3
L = m3 / 1000 = l
ML = 1000 * m3 = dam3
hm3 = 1e6 * m3 = Hm3 = Mm3 = MCM = GL
km3 = 1e9 * m3 = BCM
AF = acre * ft = af
TAF = 1000 * AF = taf = KAF = kaf
MAF = 1e6 * AF = maf
cfs = ft3 / s = CFS
kcfs = 1000 * cfs
cms = m3 / s = cumec = cumecs
MWh = 1000 * kWh
GWh = 1e6 * kWh
"""

_BASES: dict[str, Kind] = {
    "m3": "volume",
    "m3/day": "flow",
    "m3/month": "flow",
    "m": "length",
    "m2": "area",
    "GWh/m3": "duty",
    "1/m3": "cost",
}


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    registry: pint.UnitRegistry = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry


@cache
def _measure(unit: str) -> tuple[str, float] | None:
    """Return a unit's base and its size in that base, or None if it is not a unit."""
    text = unit.replace("³", "3").replace("²", "2").replace("^", "")
    text = re.sub(r"\s*(/|\bper\b)\s*", "/", text.strip())
    if not re.fullmatch(r"(/?[A-Za-z]+[23]?){1}(/[A-Za-z]+[23]?)?", text):
        return None
    registry = _registry()
    if not all(part in registry for part in text.split("/") if part):
        return None
    one = registry.Quantity(1.0, "1" + text if text.startswith("/") else text)
    for base in _BASES:
        if one.is_compatible_with(base):
            return base, float(one.to(base).magnitude)
    return None


def kind_of(unit: str) -> Kind | None:
    """Return what a unit measures, or None if it is unknown."""
    measure = _measure(unit)
    return _BASES[measure[0]] if measure else None


def check_unit(unit: str, *kinds: Kind) -> str:
    """Return `unit`, or raise ValueError if it measures none of `kinds`."""
    kind = kind_of(unit)
    if kind in kinds:
        return unit
    if "flow" in kinds and re.fullmatch(r"[kmg]w", unit, re.IGNORECASE):
        raise ValueError(
            f"`{unit}` is a power, and a flow is needed. In m3/s it is MW / (3.6 * duty in "
            "kWh/m3), or 1000 * MW / (9.81 * efficiency * head in m)."
        )
    found = f"is a unit of {kind}" if kind else "is not a known unit"
    examples = "; or ".join(EXAMPLES[k] for k in kinds)
    raise ValueError(f"`{unit}` {found}, and a {' or '.join(kinds)} is needed. Use {examples}.")


def size(unit: str) -> float:
    """Return one `unit` in m3, m3/day, m3/month, m, m2, GWh/m3 or 1/m3."""
    measure = _measure(unit)
    if measure is None:
        raise ValueError(f"`{unit}` is not a known unit.")
    return measure[1]


def to_volume(
    values: ArrayLike, unit: str, volume_unit: str, days: ArrayLike, month_days: ArrayLike
) -> NDArray[np.float64]:
    """Convert a volume or a rate to the volume of a step of `days`, in a month of `month_days`."""
    volume = np.asarray(values, dtype=float) * (size(unit) / size(volume_unit))
    base = (_measure(unit) or ("", 0.0))[0]
    if base == "m3/day":
        return volume * np.asarray(days)
    if base == "m3/month":
        return volume * (np.asarray(days) / np.asarray(month_days))
    return volume


@dataclass(frozen=True)
class Quantity:
    """Numbers and their unit, as written."""

    numbers: tuple[float, ...]
    unit: str

    @classmethod
    def parse(cls, text: object, *kinds: Kind) -> "Quantity":
        """Read `60 140 cfs`. Raise ValueError unless the unit measures one of `kinds`."""
        words = str(text).split()
        if isinstance(text, list | tuple):
            raise ValueError(
                "a list cannot carry a unit. Write the numbers with spaces between, then the unit."
            )
        numbers: list[float] = []
        while words and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", words[0]):
            numbers.append(float(words.pop(0)))
        if not numbers or (words and re.match(r"[-+.,\d]", words[0])):
            raise ValueError(
                f"`{text}` is not numbers followed by a unit. Put spaces between them, "
                "use a decimal point, and leave out commas."
            )
        if not all(map(math.isfinite, numbers)):
            raise ValueError(f"`{text}` is too large. Check the exponent.")
        if not words:
            raise ValueError(f"`{text}` has no unit. Add one: {EXAMPLES[kinds[0]]}.")
        return cls(tuple(numbers), check_unit(" ".join(words), *kinds))

    def __str__(self) -> str:
        return " ".join([*(repr(n).removesuffix(".0") for n in self.numbers), self.unit])

    def to(self, unit: str) -> NDArray[np.float64]:
        """Return the numbers in another unit of the same kind. For flows, use `volumes`."""
        return np.array(self.numbers) * (size(self.unit) / size(unit))

    def by_month(self, unit: str) -> NDArray[np.float64]:
        """Return twelve numbers, January first."""
        return np.resize(self.to(unit), 12)

    def volumes(
        self, volume_unit: str, days: ArrayLike, month_days: ArrayLike
    ) -> NDArray[np.float64]:
        """Return a flow as the volume of one step in each month; see `to_volume`."""
        return to_volume(np.resize(self.numbers, 12), self.unit, volume_unit, days, month_days)


def figure(value: float) -> str:
    """Write a number for people: four digits, or all of a larger whole number's."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
