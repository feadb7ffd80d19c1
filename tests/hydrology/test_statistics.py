import shutil

import numpy as np
import pytest
from scipy.stats import pearsonr
from support import ROOT, ingested, pond, record_of, seasonal_inflow, system_of

from ssdp.hydrology.state import add_state
from ssdp.hydrology.statistics import predictor_significance, table_3
from ssdp.study import HydrologicState

Q = seasonal_inflow(30)
X = Q[:, :7].sum(axis=1, keepdims=True) + np.random.default_rng(1).normal(0, 40, Q.shape)
SETTINGS = HydrologicState(
    forecast=[1, 2, 3],
    season_end=7,
    this_month_only=[3],
    previous_inflow=[4],
    backcast=True,
    forecast_years=(2011, 2030),
)


@pytest.fixture(scope="module")
def record():
    return add_state(record_of(system_of(pond()), X, q=Q), SETTINGS)


def test_table_3_uses_issued_forecasts_and_the_whole_season(record):
    table = table_3(record, SETTINGS)
    assert table.rho_y_x["Mar"] == pytest.approx(pearsonr(Q[10:, 2:7].sum(axis=1), X[10:, 2])[0])
    assert table.rho_q_x["Mar"] == pytest.approx(pearsonr(Q[10:, 2], X[10:, 2])[0])
    assert table.rho_q_previous["Jan"] == pytest.approx(pearsonr(Q[1:, 0], Q[:-1, 11])[0])
    assert table.based_on.tolist()[1:5] == ["Y | X", "Q | X", "Q | previous Q", ""]
    assert table.forecast_years.tolist() == [20] * 3 + [0] * 9
    assert table.rho_y_x[3:].isna().all()


def test_significance_is_that_of_the_partial_correlation(record):
    table = predictor_significance(record)
    assert table.index.tolist() == ["Jan", "Feb", "Dec"]
    after, x, q = X[10:, 2], X[10:, 1], Q[10:, 1]
    for name, one, other in (("t_x", x, q), ("t_q", q, x)):
        r = pearsonr(*(v - np.polyval(np.polyfit(other, v, 1), other) for v in (after, one)))[0]
        assert table[name]["Feb"] == pytest.approx(r * np.sqrt(17 / (1 - r**2)))
    assert table.p_q["Dec"] == pytest.approx(pearsonr(X[10:, 0], Q[9:-1, 11]).pvalue)
    assert np.isnan(table.t_x["Dec"])


def test_without_issued_forecasts_there_is_nothing_to_test():
    record = add_state(record_of(system_of(pond()), q=Q), SETTINGS)
    assert table_3(record, SETTINGS).rho_y_x.isna().all()
    assert predictor_significance(record).p_q.isna().all()


def test_the_feathers_forecasts_of_1950_to_1984(mirror, tmp_path):
    folder = shutil.copytree(ROOT / "examples/feather", tmp_path / "feather")
    state = {"backcast": True, "forecast_years": [1950, 1984]}
    study, record, _ = ingested(folder, {"hydrologic_state": state})
    settings = study.config.hydrologic_state
    table = table_3(add_state(record, settings), settings)
    assert table.rho_y_x[:6].tolist() == pytest.approx(
        [0.7, 0.74, 0.8, 0.85, 0.84, 0.82], abs=0.005
    )
