import shutil

import numpy as np
import pytest
import yaml
from audit import audit
from support import (
    ALL_MONTHS,
    PRICES,
    ROOT,
    days_of,
    hydrology_of,
    ingested,
    net_benefit,
    pond,
    seasonal_inflow,
    system_of,
)

from ssdp.hydrology.fitted import fit_hydrology
from ssdp.hydrology.folds import make_folds
from ssdp.hydrology.mean_year import mean_days
from ssdp.policies.methods import make_policy, solve
from ssdp.river import System
from ssdp.simulation import Situation, simulate
from ssdp.simulation.metrics import score
from ssdp.study import PolicySpec

DAILY_OPTIMUM = PolicySpec(method="optimum", step="daily")


def cascade():
    basin = pond()
    basin["nodes"]["pool"] = {"inflow": "side", "storage": {"min": "0 hm3", "max": "15 hm3"}}
    basin["links"]["turbine"]["to"] = basin["links"]["spillway"]["to"] = "pool"
    basin["links"]["lower"] = {"from": "pool", "max_flow": "50 hm3/month", "duty": "2 kWh/m3"}
    basin["links"]["river"] = {"from": "pool", "min_flow": "3 hm3/month"}
    return basin


def test_when_every_year_is_the_same_it_reaches_the_optimum():
    system = system_of(cascade(), PRICES)
    hydrology = hydrology_of(
        system, q=np.tile(seasonal_inflow(1), 3), side=np.tile(seasonal_inflow(1, 1), 3)
    )
    days = mean_days(days_of(hydrology.record), hydrology.record)
    best = net_benefit(system, hydrology, DAILY_OPTIMUM, days)
    assert 0.997 * best < net_benefit(system, hydrology, "ssdp_dispatch", days) <= best * (1 + 1e-9)


def test_it_lies_between_ssdp_and_the_daily_optimum_and_gains_from_a_free_follower():
    system = system_of(cascade(), PRICES)
    state = {"previous_inflow": ALL_MONTHS}
    hydrology = hydrology_of(system, state, q=seasonal_inflow(15), side=seasonal_inflow(15, 1))
    tied = PolicySpec(method="ssdp_dispatch", followers="delta")
    days = days_of(hydrology.record)
    found = [
        net_benefit(system, hydrology, p, days)
        for p in ("ssdp", tied, "ssdp_dispatch", DAILY_OPTIMUM)
    ]
    assert found == sorted(found)


def test_water_is_worth_the_price_when_the_turbine_always_has_room():
    system = system_of(pond(100, 5000), prices=3)
    hydrology = hydrology_of(system, q=seasonal_inflow(4))
    table = solve(system, hydrology, "ssdp_dispatch", days=days_of(hydrology.record))
    np.testing.assert_allclose(table.water_value, 3, rtol=1e-6)
    now = Situation(2001, 2, 2, 0.0, 9, np.array([40.0]), 0.0, np.array([1.0]))
    assert make_policy(system, table).water_values(now) == pytest.approx([3])


def test_on_the_feather_it_gains_on_unseen_years_and_every_day_balances(feather):
    study, record, days = feather
    system = System(study.cases["seasonal_800"])
    fold = make_folds(record, 2, study.config.hydrologic_state)[0]
    runs = {}
    for method in ("ssdp", "ssdp_dispatch"):
        policy = make_policy(system, solve(system, fold.hydrology, method, days=days))
        runs[method] = simulate(system, policy, fold.held_out, days)
    audit(runs["ssdp_dispatch"], yaml.safe_load((ROOT / "basin.yaml").read_text()))
    assert score(runs["ssdp_dispatch"])["net_benefit"] > 1.045 * score(runs["ssdp"])["net_benefit"]


@pytest.mark.parametrize("name", ["tests/cases/resx", "examples/furnas", "examples/folsom"])
def test_with_one_reservoir_it_is_no_worse_than_ssdp(mirror, tmp_path, name):
    local = {"records": {"inflows": {"path": str(mirror / "resx.csv")}}} if "resx" in name else None
    study, record, days = ingested(shutil.copytree(ROOT / name, tmp_path / "study"), local)
    system = System(next(iter(study.cases.values())))
    hydrology = fit_hydrology(record, study.config.hydrologic_state)
    assert net_benefit(system, hydrology, "ssdp_dispatch", days) >= net_benefit(
        system, hydrology, "ssdp", days
    )
