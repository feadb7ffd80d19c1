import numpy as np
import pytest
from support import hydrology_of, net_benefit, pond, seasonal_inflow, system_of

from ssdp.hydrology.fitted import fit_hydrology
from ssdp.policies.methods import solve
from ssdp.policies.settling import settle
from ssdp.river import System


def cycles_seen(path):
    system, sweeps, seen = system_of(pond(), max_sweeps=len(path)), iter(path), []
    settle(system, lambda: [next(sweeps)], "test", lambda: seen.append(1))
    return len(seen)


def test_sweeps_that_wander_without_coming_back_count_as_a_cycle():
    assert cycles_seen(10 + np.random.default_rng(0).random((20, 500))) == 17


@pytest.mark.parametrize("rate", [0.5, 0.9, 0.99, -0.3])
def test_sweeps_that_close_in_do_not_however_slowly(rate):
    start = np.random.default_rng(0).random(500)
    assert cycles_seen([1 + start * rate**sweep for sweep in range(20)]) == 0


def test_a_lake_that_holds_years_of_inflow_keeps_the_least_inertia():
    system = system_of(pond(capacity=2000), prices=[1, 1, 1, 1, 1, 1, 3, 3, 3, 2, 2, 2])
    table = solve(system, hydrology_of(system, q=seasonal_inflow(20)))
    assert table.attrs["converged"]
    assert table.attrs["inertia"] == system.case.solver.tolerance**2


def test_ten_times_the_storages_settle_about_as_soon_and_earn_the_same(feather):
    study, record, _ = feather
    hydrology = fit_hydrology(record, study.config.hydrologic_state)
    case = study.cases["seasonal_500"]
    solver = case.solver.model_copy(update={"storage_levels": 350})
    fine = System(case.model_copy(update={"solver": solver}))
    assert solve(fine, hydrology).attrs["sweeps"] <= 20
    usual = net_benefit(System(case), hydrology, "ssdp")
    assert net_benefit(fine, hydrology, "ssdp") == pytest.approx(usual, rel=3e-4)
