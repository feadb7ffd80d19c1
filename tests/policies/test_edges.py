"""Every method, on studies at the edge of what the files allow."""

from typing import get_args

import numpy as np
import pytest
from audit import audit
from support import (
    ALL_MONTHS,
    PRICES,
    days_of,
    hydrology_of,
    net_benefit,
    pond,
    seasonal_inflow,
    system_of,
)

from ssdp.policies.methods import make_policy, solve
from ssdp.simulation import simulate
from ssdp.study import PolicySpec
from ssdp.study.policy_spec import Method

METHODS = pytest.mark.parametrize("method", get_args(Method))


def two_lakes():
    """Both have a varying head and evaporation, and the lower plant is shut in March."""
    curve = {"storage": "0 40 100 hm3", "area": "1 5 8 km2", "elevation": "100 130 150 m"}
    basin = pond(curve=curve, evaporation="20 20 -30 50 90 120 150 140 90 50 20 10 mm")
    storage = {"min": "10 hm3", "max": "40 hm3"}
    basin["nodes"]["pool"] = {
        "inflow": {"q": 0.3},
        "storage": storage,
        "curve": curve,
        "evaporation": "60 mm",
    }
    plant = {"efficiency": 0.9, "tailwater": "20 m"}
    basin["links"] = {
        "upper": {"from": "lake", "to": "pool", "max_flow": "12 m3/s", **plant},
        "spill": {"from": "lake", "to": "pool", "min_flow": "0.5 m3/s"},
        "lower": {"from": "pool", "max_flow": "15 15 0 15 15 15 15 15 15 15 15 15 m3/s", **plant},
        "river": {"from": "pool", "min_flow": "1 m3/s"},
    }
    return basin


def days_for(method, hydrology):
    return days_of(hydrology.record) if "daily" in PolicySpec(method=method).steps else None


@METHODS
def test_the_volume_unit_changes_nothing(method):
    found = []
    for unit, scale in (("hm3", 1), ("m3", 1e6)):
        system = system_of(two_lakes() | {"volume_unit": unit}, PRICES, storage_levels=9)
        hydrology = hydrology_of(
            system, {"previous_inflow": ALL_MONTHS}, q=scale * seasonal_inflow(5)
        )
        found.append(net_benefit(system, hydrology, method, days_for(method, hydrology)))
    assert found[0] == pytest.approx(found[1], rel=1e-3 if method == "ssdp_dispatch" else 1e-4)


@METHODS
def test_a_single_year_with_an_outage_and_a_summer_minimum(method):
    floor = np.array([5, 5, 5, 20, 40, 60, 60, 60, 30, 5, 5, 5])
    system = system_of(two_lakes(), PRICES, " ".join(map(str, floor)) + " hm3", storage_levels=9)
    hydrology = hydrology_of(system, {"previous_inflow": ALL_MONTHS}, q=seasonal_inflow(1) + 8)
    days = days_for(method, hydrology)
    policy = make_policy(system, solve(system, hydrology, method, days=days))
    run = simulate(system, policy, hydrology.record, days)
    audit(run, two_lakes(), negative_flows=days is None)
    ends = run.storage.sel(reservoir="lake").resample(time="MS").last()
    assert np.all(ends >= floor - 1e-6)
    assert run.benefit.sum() > 0
