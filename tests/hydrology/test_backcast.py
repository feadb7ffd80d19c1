import json

import numpy as np
import pytest
import xarray as xr
from support import frame_of, ingested, pond, record_of, seasonal_inflow, system_of, write_study

from ssdp.errors import StudyError
from ssdp.hydrology.backcast import Backcaster
from ssdp.hydrology.state import NO_STATE, add_state
from ssdp.study import HydrologicState, load_study

SEASON = {"forecast": [1, 2, 3, 4], "season_end": 7, "backcast": True}
SETTINGS = HydrologicState(**SEASON)
Q = seasonal_inflow(30)


def record(q=Q, issued=slice(10, 25)):
    """Forecasts, in the `issued` years, are a noisy index of the unchanged inflows."""
    forecasts = np.full(Q.shape, np.nan)
    noise = np.random.default_rng(1).normal(0, 20, Q.shape)
    forecasts[issued] = (300 + Q[:, :7].sum(axis=1, keepdims=True) + noise)[issued]
    return record_of(system_of(pond()), forecasts, q=q)


def test_one_predictor_gives_the_line_of_organic_correlation():
    rng = np.random.default_rng(0)
    x = rng.normal(size=20)
    y = 50 - 2 * x + rng.normal(size=20)
    model = Backcaster(np.arange(20), x[:, None], y)
    expected = y.mean() - y.std() / x.std() * (1.5 - x.mean())
    assert model.estimate(100, np.array([1.5])) == pytest.approx(expected)


def test_backcasts_keep_the_mean_and_variance_that_a_regression_would_lose():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(40, 3))
    y = 50 + x[:, 0] + 3 * rng.normal(size=40)
    estimates = [Backcaster(np.arange(40), x, y).estimate(100, row) for row in x]
    assert (np.mean(estimates), np.std(estimates)) == pytest.approx((y.mean(), y.std()))


def test_a_forecast_that_is_a_line_in_earlier_inflows_is_recovered_across_the_new_year():
    flat = Q.ravel()
    truth = (5 + 2 * np.roll(flat, 1) + np.roll(flat, 2) + np.roll(flat, 3)).reshape(-1, 12)
    settings = HydrologicState(**SEASON, forecast_years=(2011, 2030))
    years = add_state(record_of(system_of(pond()), truth, q=Q), settings)
    np.testing.assert_allclose(years.state[1:, :4], truth[1:, :4])
    np.testing.assert_array_equal(years.forecast, truth)
    assert years.backcast.sum() == years.backcast[:10, :4].sum() == 40
    assert "40 of 120 forecasts" in json.loads(years.attrs["warnings"])[0]


@pytest.mark.parametrize("issued", [slice(10, 25), slice(0)], ids=["some forecasts", "none"])
@pytest.mark.parametrize(("year", "stage"), [(0, 0), (4, 2), (9, 0), (9, 3), (29, 1)])
def test_a_backcast_ignores_its_runoff_and_the_rest_of_its_year(issued, year, stage):
    changed = Q.copy()
    changed[year, stage:] *= 1.5
    before, after = (add_state(record(q, issued), SETTINGS) for q in (Q, changed))
    assert before.backcast[year, stage] == after.backcast[year, stage] == 1
    np.testing.assert_array_equal(before.state[year, : stage + 1], after.state[year, : stage + 1])
    assert stage == 3 or before.state[year, stage + 1] != after.state[year, stage + 1]


def test_a_backcast_ignores_runoff_that_falls_in_the_next_year():
    settings = HydrologicState(forecast=[11], season_end=3, backcast=True)
    changed = Q.copy()
    changed[12, 10:] *= 1.5
    changed[13] *= 1.5
    before, after = (add_state(record(q, slice(0)), settings) for q in (Q, changed))
    assert before.state[12, 10] == after.state[12, 10] > 0


@pytest.mark.parametrize("issued", [slice(10, 25), slice(0)], ids=["some forecasts", "none"])
def test_a_held_out_year_reaches_no_other_but_the_next(issued):
    changed = Q.copy()
    changed[5] *= 2
    fitted = record(Q, issued).drop_sel(scenario=[2005, 2006, 2007, 2008])
    before, after = (add_state(record(q, issued), SETTINGS, fitted) for q in (Q, changed))
    differs = (before.state != after.state).any("month")
    assert differs.scenario[differs].values.tolist() == [2006, 2007]


def test_years_across_a_hole_are_not_neighbours():
    def state(q):
        rest = record(q).drop_sel(scenario=[2004, 2005])
        rest["main_inflow_before"].loc[2006] = np.nan
        return add_state(rest, SETTINGS).state.sel(scenario=2006)

    changed = Q.copy()
    changed[2] *= 2
    xr.testing.assert_equal(state(Q), state(changed))


@pytest.mark.parametrize("issued", [slice(10, 25), slice(10, 13)], ids=["enough", "too few"])
def test_adding_the_state_twice_changes_nothing(issued):
    once = add_state(record(Q, issued), SETTINGS)
    xr.testing.assert_identical(add_state(once, SETTINGS), once)


def test_too_few_forecasts_give_way_to_an_index_of_runoff():
    few, none = (add_state(record(Q, issued), SETTINGS) for issued in (slice(3), slice(0)))
    xr.testing.assert_equal(few.state, none.state)
    assert "fewer than 8 forecasts were issued in Jan, Feb" in few.attrs["warnings"]


def test_predictors_that_tell_nothing_give_no_state():
    q = np.zeros((20, 12))
    q[:, 3] = Q[:20, 3]  # the mean of the other years would then give each year's flood away
    settings = HydrologicState(forecast=[3], season_end=5, backcast=True)
    years = add_state(record_of(system_of(pond()), q=q), settings)
    assert (years.state_kind == NO_STATE).all()
    assert "tell nothing of the runoff in Mar" in years.attrs["warnings"]


def test_errors_name_their_remedy():
    with pytest.raises(StudyError, match=r"2001-01.*`hydrologic_state.backcast: true`"):
        add_state(record(), SETTINGS.model_copy(update={"backcast": False}))
    with pytest.raises(StudyError, match="Jan needs 8 years to fit on, and has 6"):
        add_state(record().isel(scenario=slice(6)), SETTINGS)


def snow_study(folder, snow, start="2001-01", **state):
    records = {
        "inflows": {"path": "data/raw/inflow.csv", "unit": "hm3"},
        "predictors": {"mt. snow": {"path": "snow.csv"}},
    }
    write_study(folder, years=30, records=records, hydrologic_state=state)
    frame_of({"snow": snow}, start).to_csv(folder / "snow.csv", index_label="date")
    return folder


def test_snow_that_tells_the_runoff_exactly_gives_the_runoff(tmp_path):
    runoff = Q.round(3)[:, ::-1][:, 5:].cumsum(axis=1)[:, ::-1]  # each month through July
    snow = np.hstack([runoff / 10 + 3, np.zeros((30, 5))])
    snow[7, 1] = np.nan
    study, years, _ = ingested(snow_study(tmp_path, snow, **SEASON))
    years = add_state(years, study.config.hydrologic_state)
    known = ~np.isnan(snow[:, :4])
    np.testing.assert_allclose(years.state.values[:, :4][known], runoff[:, :4][known])
    assert np.isfinite(years.state).all()
    assert "`mt. snow` (known for 119)" in years.attrs["warnings"]


def test_a_predictor_that_would_go_unused_is_refused(tmp_path):
    with pytest.raises(StudyError, match="only backcasts use these"):
        load_study(snow_study(tmp_path, Q))
    with pytest.raises(StudyError, match=r"snow\.csv: there is no value in any month"):
        ingested(snow_study(tmp_path, Q, "1901-01", **SEASON))
