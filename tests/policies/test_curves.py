"""A tuned rule curve for every reservoir."""

import numpy as np
import pytest
import xarray as xr
from support import PRICES, days_of, hydrology_of, net_benefit, pond, seasonal_inflow, system_of

from ssdp.policies.curve_search import CurveSearch
from ssdp.policies.methods import make_policy, solve
from ssdp.simulation import simulate
from ssdp.simulation.metrics import score
from ssdp.simulation.timeline import make_timeline
from ssdp.study import PolicySpec

FREE = PolicySpec(method="rule_curve", followers="free")


@pytest.fixture(scope="module")
def river():
    basin = pond(150, 30)
    basin["nodes"]["side"] = {"inflow": "p", "storage": {"min": "0 hm3", "max": "40 hm3"}}
    basin["links"] |= {
        "side_turbine": {"from": "side", "max_flow": "12 hm3/month", "duty": "3 kWh/m3"},
        "side_spillway": {"from": "side"},
        "stream": {"from": "lake", "min_flow": "4 hm3/month"},
    }
    system = system_of(basin, PRICES)
    hydrology = hydrology_of(system, q=seasonal_inflow(8), p=seasonal_inflow(8, 1, mean=5))
    return system, hydrology, days_of(hydrology.record)


def test_the_search_scores_as_the_simulation_does(river):
    system, hydrology, days = river
    start = np.vstack([system.ceiling / 2, np.zeros(2)])
    search = CurveSearch(system, make_timeline(system, hydrology.record, days), start)
    before = search.net_benefit
    search.improve([0, 1], (1, 3), 0.5, 3)
    variables = {
        "target_storage": (("month", "reservoir"), search.curves[:12]),
        "demand_share": ("reservoir", search.curves[12]),
    }
    coords = {"month": range(1, 13), "reservoir": system.reservoirs}
    policy = make_policy(system, xr.Dataset(variables, coords, {"method": "rule_curve"}))
    simulated = score(simulate(system, policy, hydrology.record, days))["net_benefit"]
    assert search.net_benefit / 8 == pytest.approx(simulated, rel=1e-8)
    assert search.net_benefit > before


def test_own_curves_beat_following_and_repeat(river):
    system, hydrology, days = river
    following = net_benefit(system, hydrology, "rule_curve", days)
    assert net_benefit(system, hydrology, FREE, days) > following
    first, again = (solve(system, hydrology, FREE, days=days) for _ in range(2))
    xr.testing.assert_identical(first, again)


def test_each_lake_saves_its_years_inflow_for_the_dear_month(river):
    system = system_of(river[0].basin, [1] * 8 + [10] + [1] * 3)
    # Long enough for the first pass to spend the water that the lakes start with.
    hydrology = hydrology_of(system, q=np.full(180, 6.0), p=np.full(180, 1.0))
    found = net_benefit(system, hydrology, FREE, days_of(hydrology.record))
    assert found == pytest.approx(10 * (12 * (6 - 4) + 3 * 12 * 1), rel=0.01)


def test_a_given_main_curve_stays_while_the_others_are_tuned(river):
    system, hydrology, days = river
    targets = np.arange(60, 120, 5)
    given = {"method": "rule_curve", "storages": f"{' '.join(map(str, targets))} hm3"}
    free = PolicySpec(**given, followers="free")
    table = solve(system, hydrology, free, days=days)
    np.testing.assert_allclose(table.target_storage.sel(reservoir="lake"), targets)
    following = net_benefit(system, hydrology, PolicySpec(**given), days)
    assert net_benefit(system, hydrology, free, days) > following
