"""No policy without foresight may learn from a held-out year, or act on the future."""

from typing import get_args

import numpy as np
import pytest
from support import PRICES, days_of, pond, record_of, seasonal_inflow, system_of

from ssdp.hydrology.folds import make_folds
from ssdp.hydrology.state import add_state
from ssdp.policies.methods import make_policy, solve
from ssdp.simulation import simulate
from ssdp.study import HydrologicState, PolicySpec
from ssdp.study.policy_spec import Method

SPECS = [PolicySpec(method=method) for method in get_args(Method)]
SPECS = [spec for spec in SPECS if not spec.has_foresight]
# Three ways into a neighbouring year: a season over New Year, January's state, and backcasts.
STATE = HydrologicState(
    forecast=[3, 4, 11, 12], season_end=6, previous_inflow=[1, 2, 7], backcast=True, levels=3
)
YEARS = 15


@pytest.fixture(scope="module")
def system():
    basin = pond()
    basin["nodes"]["below"] = {"inflow": "side", "storage": {"min": "0 hm3", "max": "8 hm3"}}
    basin["links"]["turbine"]["to"] = basin["links"]["spillway"]["to"] = "below"
    basin["links"]["second"] = {"from": "below", "max_flow": "45 hm3/month", "duty": "2 kWh/m3"}
    basin["links"]["river"] = {"from": "below", "min_flow": "4 hm3/month"}
    return system_of(basin, PRICES, storage_levels=9)


def record_with(system, changed):
    """The record, with other inflows and forecasts in the `changed` slice of its months."""
    series = [seasonal_inflow(YEARS, seed).ravel() for seed in range(3)]
    series[2] += 3 * np.roll(series[0], -1)
    series[2][:24] = np.nan
    for values in series:
        values[changed] *= 1.7
    return record_of(system, series[2], q=series[0], side=series[1])


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.name)
def test_a_held_out_year_changes_nothing_fitted_for_its_fold(system, spec):
    tables = []
    for changed in (slice(0), slice(5 * 12, 10 * 12)):
        record = record_with(system, changed)
        folds = make_folds(record, 3, STATE)[:2]
        tables.append([solve(system, f.hydrology, spec, days=days_of(record)) for f in folds])
    assert tables[0][1].identical(tables[1][1])
    assert not tables[0][0].equals(tables[1][0])


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.name)
def test_the_future_changes_no_earlier_decision(system, spec):
    month = 12 * 12 + 3
    records = [record_with(system, changed) for changed in (slice(0), slice(month, None))]
    hydrology, days = make_folds(records[0], 3, STATE)[2].hydrology, days_of(records[0])
    policy = make_policy(system, solve(system, hydrology, spec, days=days))
    records = [add_state(record, STATE, hydrology.record) for record in records]
    start = np.array([50.0, 4.0])
    if "monthly" in spec.steps:
        one, other = (simulate(system, policy, record, None, start) for record in records)
        assert one.isel(time=slice(month)).equals(other.isel(time=slice(month)))
        assert not one.flow.equals(other.flow)

    day = days.indexes["time"].get_loc("2013-03-17")  # so the rest of that month changes too
    wetter = days.copy(deep=True)
    wetter.series[day:] *= 1.7
    records[1] = records[1].copy(deep=True)
    records[1].series[12, 2] *= 1.3
    one = simulate(system, policy, records[0], days, start)
    other = simulate(system, policy, records[1], wetter, start)
    assert one.isel(time=slice(day)).equals(other.isel(time=slice(day)))
    assert not one.flow.equals(other.flow)
