"""Water supply, flood control, load blocks, and years that start in any month."""

import numpy as np
import pandas as pd
import pytest
from audit import audit
from support import (
    PRICES,
    days_of,
    hydrology_of,
    net_benefit,
    pond,
    record_of,
    seasonal_inflow,
    system_of,
)

from ssdp.hydrology.fitted import fit_hydrology
from ssdp.policies.methods import make_policy, solve
from ssdp.river import System
from ssdp.simulation import simulate
from ssdp.simulation.metrics import score, supply_metrics
from ssdp.study import Case, HydrologicState

METHODS = ["ssdp", "sdp", "naive_feedback", "rule_curve", "perfect_foresight", "optimum"]


def town(capacity, demand, **cost):
    return pond(capacity) | {"links": {"town": {"from": "lake", "demand": demand, **cost}}}


def runs(system, hydrology, method="ssdp"):
    policy = make_policy(system, solve(system, hydrology, method))
    return [
        simulate(system, policy, hydrology.record, d) for d in (None, days_of(hydrology.record))
    ]


def test_reservoir_x_as_a_water_supply(mirror):
    """A dynamic program on 1001 storage levels gives 0.113 a year."""
    system = system_of(town(61.9, "48.107 hm3/month", squared_shortage_cost=1))
    hydrology = hydrology_of(system, q=pd.read_csv(mirror / "resx.csv")["inflow"])
    for method in ("perfect_foresight", "optimum"):
        assert -net_benefit(system, hydrology, method) == pytest.approx(0.113, rel=0.03)


@pytest.mark.parametrize("method", METHODS)
def test_a_squared_cost_spreads_a_shortage_evenly(method):
    system = system_of(town(88, "10 hm3/month", squared_shortage_cost=2), storage_levels=89)
    hydrology = hydrology_of(system, q=([96] + [0] * 11) * 10)
    assert -net_benefit(system, hydrology, method) == pytest.approx(12 * 2 * 0.2**2, rel=0.01)


@pytest.mark.parametrize("cost", [{"shortage_cost": "3 per hm3"}, {"squared_shortage_cost": 5}])
def test_shortage_is_charged_alike_by_month_and_by_day(cost):
    basin = town(40, "8 m3/s", **cost)
    system = system_of(basin)
    for run in runs(system, hydrology_of(system, q=seasonal_inflow(8))):
        audit(run, basin)
        days = 1 if run.step == "daily" else run.time.dt.days_in_month
        shortage = np.maximum(0.6912 * days - run.flow.sel(link="town"), 0)
        squared = 5 * (shortage / (0.6912 * days)) ** 2 * days / run.time.dt.days_in_month
        np.testing.assert_allclose(
            run.penalty, 3 * shortage if "shortage_cost" in cost else squared, atol=1e-9
        )
        row = score(run)
        assert row["energy"] == 0 < row["shortage_cost"] == pytest.approx(-row["net_benefit"])
        assert 0 < row["reliability"] < 1


def test_supply_metrics_by_hand():
    found = supply_metrics(np.array([0, 2, 6, 0, 0, 1, 0, 0.0]), np.array([10] * 7 + [0.0]))
    assert found == pytest.approx(
        {"reliability": 4 / 7, "resilience": 2 / 3, "vulnerability": 0.35}
    )


@pytest.mark.parametrize("method", ["ssdp", "rule_curve"])
def test_flood_limits_hold_for_the_lake_and_a_follower(method):
    limit = np.array([40, 40, 60, 80, 100, 100, 100, 100, 100, 80, 60, 40])
    basin = pond(max_storage=" ".join(map(str, limit)) + " hm3")
    side = {"min": "0 hm3", "max": "10 hm3"}
    basin["nodes"]["top"] = {
        "inflow": "q",
        "storage": side,
        "max_storage": "2 2 2 9 9 9 9 9 9 9 9 2 hm3",
    }
    basin["links"]["creek"] = {"from": "top", "to": "lake"}
    system = system_of(basin, PRICES)
    for run in runs(system, hydrology_of(system, q=seasonal_inflow(6, mean=14)), method):
        audit(run, basin, negative_flows=run.step == "monthly")
        ends = run.storage.resample(time="MS").last().groupby("time.month").max()
        assert np.all(ends.sel(reservoir="lake") <= limit + 1e-9)
        assert ends.sel(reservoir="lake", month=5) == pytest.approx(100)
        assert ends.sel(reservoir="top", month=[1, 2, 3, 12]).max() <= 2 + 1e-9


@pytest.mark.parametrize("method", METHODS)
def test_room_is_made_before_a_flood(method):
    basin = pond(50, 10)
    basin["links"]["spillway"] |= {"safe_flow": "20 hm3/month", "flood_cost": "7 per hm3"}
    system = system_of(basin, storage_levels=51)
    # 100 arrives in June: 50 is stored, 10 turns the turbine, 20 is safe and 20 floods.
    hydrology = hydrology_of(system, q=[10] * 5 + [100] + [10] * 6)
    found = net_benefit(system, hydrology, method)
    # A rule curve never spills at will, so it cannot empty the lake again.
    assert found == pytest.approx(120 - 7 * 20) or (method == "rule_curve" and found < -20)


@pytest.mark.parametrize("method", ["ssdp", "optimum"])
def test_a_plant_fills_the_dearest_hours_first(method):
    blocks = {"night": {"share": 0.75, "factor": 0.5}, "peak": {"share": 0.25, "factor": 3}}
    system = System(
        Case.model_validate({"basin": pond(100, 40), "prices": 2, "load_blocks": blocks})
    )
    hydrology = hydrology_of(system, q=[30, 0] * 6)
    # Storage lets every month fill its peak of 10, and the other 60 earn the night's price.
    assert net_benefit(system, hydrology, method) == pytest.approx(2 * (120 * 3 + 60 * 0.5))


def test_a_year_may_start_in_any_month_and_a_season_may_cross_new_year():
    """Moving the whole problem by six months changes nothing."""
    q = seasonal_inflow(12)
    forecasts = q[:, 3:9].sum(axis=1, keepdims=True) * seasonal_inflow(12, 1, mean=1) ** 0.1
    found = []
    for start, shift in (("2001-01", 0), ("2001-07", 6)):
        system = system_of(pond(), np.roll(PRICES, shift))
        months = [(month + shift) % 12 + 1 for month in range(3, 9)]
        state = HydrologicState(forecast=months[:4], season_end=months[-1])
        hydrology = fit_hydrology(record_of(system, forecasts, start, q=q), state)
        np.testing.assert_allclose(hydrology.record.outcome.sel(month=months[0]), q[:, 3:9].sum(1))
        monthly, daily = runs(system, hydrology)
        assert str(daily.time.values[0]).startswith(start)
        audit(daily, pond())
        found.append(score(monthly)["net_benefit"])
    assert found[0] == pytest.approx(found[1], rel=1e-9)


def test_a_season_may_run_into_the_next_scenario():
    q = seasonal_inflow(5)
    years = hydrology_of(system_of(pond()), {"forecast": [12], "season_end": 2}, q, q=q).record
    after = np.append(q[1:, :2].sum(axis=1), q[:, :2].mean(axis=0).sum())
    np.testing.assert_allclose(years.outcome.sel(month=12), q[:, 11] + after)
