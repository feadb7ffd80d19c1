"""The least release that removes a shortfall, found exactly.

Shortfall falls with the release, piecewise linearly and nearly always convexly, so secants from
below land on the answer in a few steps. A trial just under it confirms that; bisection takes over
if the secant overshot. The caller evaluates each `trial` and reports back.
"""

import numpy as np

from ssdp.jit import inner

MAX_TRIALS = 200
_NEAR = 100  # in units of rounding: two releases this close are the same


@inner
def begin_hunt(
    hunt: np.void, release: float, shortfall: float, most: float, floor: float, tiny: float
) -> None:
    """Start from `release`, given the shortfall there and the `floor` left at the `most`."""
    gap = shortfall - floor
    hunt["done"] = gap <= tiny
    hunt["checked"] = 0
    hunt["floor"] = floor
    hunt["short"], hunt["short_gap"] = release, gap
    hunt["before"], hunt["before_gap"] = release, gap
    hunt["enough"] = release if hunt["done"] else most
    hunt["trial"] = min(release + max(gap / 1000, _NEAR * tiny), hunt["enough"])


@inner
def continue_hunt(hunt: np.void, shortfall: float, tiny: float) -> None:
    """Take the shortfall at `trial`, and set the next trial. When `done`, that is the answer."""
    gap = shortfall - hunt["floor"]
    if gap <= tiny:
        hunt["enough"] = hunt["trial"]
    else:
        hunt["before"], hunt["before_gap"] = hunt["short"], hunt["short_gap"]
        hunt["short"], hunt["short_gap"] = hunt["trial"], gap
    short, enough = hunt["short"], hunt["enough"]
    fall = hunt["before_gap"] - hunt["short_gap"]
    secant = short + hunt["short_gap"] * (short - hunt["before"]) / fall if fall > 0 else np.inf
    if enough - short <= 2 * _NEAR * tiny:
        hunt["done"], hunt["trial"] = 1, enough
    elif secant < enough - _NEAR * tiny:
        hunt["trial"] = secant
    elif secant < enough + _NEAR * tiny and not (hunt["checked"] and gap <= tiny):
        hunt["checked"], hunt["trial"] = 1, enough - _NEAR * tiny
    else:
        hunt["trial"] = (short + enough) / 2
