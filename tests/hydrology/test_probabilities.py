import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal, norm
from support import ALL_MONTHS, ROOT, hydrology_of, ingested, pond, seasonal_inflow, system_of

from ssdp.errors import StudyError
from ssdp.hydrology.boundary import annual_succession
from ssdp.hydrology.fitted import fit_hydrology
from ssdp.hydrology.levels import normal_levels
from ssdp.hydrology.priors import adjust_priors, scenario_probability
from ssdp.hydrology.transitions import fit_transitions


@pytest.fixture(scope="module")
def fitted():
    study, record, _ = ingested(ROOT)
    return fit_hydrology(record, study.config.hydrologic_state)


def test_five_levels_are_the_papers():
    values, probability = normal_levels(5)
    assert values == pytest.approx([-1.72, -0.76, 0, 0.76, 1.72], abs=0.005)
    assert probability == pytest.approx([0.107, 0.245, 0.296, 0.245, 0.107], abs=0.002)


def test_two_levels_are_the_means_of_the_halves():
    assert normal_levels(2)[0] == pytest.approx(np.sqrt(2 / np.pi) * np.array([-1, 1]))


def test_states_and_outcomes_follow_table_3(fitted):
    years, inflow = fitted.scenarios, fitted.scenarios.inflow
    lake = inflow.sel(site="almanor") + inflow.sel(site="mountain_meadows")
    np.testing.assert_allclose(years.outcome.sel(month=3), lake.sel(month=slice(3, 7)).sum("month"))
    np.testing.assert_allclose(years.outcome.sel(month=5), lake.sel(month=5))
    np.testing.assert_allclose(years.state.sel(month=8), lake.sel(month=7))
    np.testing.assert_array_equal(years.state.sel(month=2), years.forecast.sel(month=2))
    assert years.state_kind.values.tolist() == [1] * 6 + [2] * 3 + [0] * 3


def test_before_the_record_the_state_is_the_mean_and_a_constant_is_no_state():
    q = seasonal_inflow(6)
    q[:, 4] = 7
    years = hydrology_of(system_of(pond()), {"previous_inflow": ALL_MONTHS}, q=q).scenarios
    np.testing.assert_allclose(years.state.sel(month=1), [q[:, 11].mean(), *q[:-1, 11]])
    assert years.state_kind.sel(month=6) == 0


def test_a_missing_forecast_is_named():
    forecasts = seasonal_inflow(3)
    forecasts[1, 2] = np.nan
    state = {"forecast": [3], "season_end": 7}
    with pytest.raises(StudyError, match="no forecast for 2002-03"):
        hydrology_of(system_of(pond()), state, forecasts, q=seasonal_inflow(3))


def test_probabilities_are_equation_10_with_the_saved_priors(fitted):
    april, priors = fitted.scenarios.sel(month=4), fitted.priors.sel(month=4)
    line = np.polyval(np.polyfit(april.outcome, april.state, 1), april.outcome.values)
    likelihood = norm.pdf(
        priors.level_value.values[:, None], line, np.std(april.state.values - line, ddof=1)
    )
    joint = likelihood * priors.prior.values
    np.testing.assert_allclose(priors.probability, joint / joint.sum(1, keepdims=True), atol=1e-12)


def test_marginals_equal_weights_and_rows_sum_to_one(fitted):
    marginal = (fitted.priors.probability * fitted.priors.level_probability).sum("level")
    assert abs(marginal - fitted.scenarios.weight).max() < 1e-10
    np.testing.assert_allclose(fitted.transitions.transition.sum("next_level"), 1, atol=1e-12)


@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(2, 60), st.floats(-2, 0.5))
def test_newton_converges_with_outliers_sharp_forecasts_and_uneven_weights(
    seed, levels, count, sharp
):
    rng = np.random.default_rng(seed)
    values, level_probability = normal_levels(levels)
    outcome = rng.standard_t(2, count)
    log_likelihood = -(((values[:, None] - outcome / outcome.std()) / 10**sharp) ** 2) / 2
    weight = rng.dirichlet(np.full(count, 3))
    log_prior, _ = adjust_priors(log_likelihood, level_probability, weight)
    marginal = level_probability @ scenario_probability(log_likelihood, log_prior)
    np.testing.assert_allclose(marginal, weight, atol=1e-10, rtol=0)


def test_forecast_transitions_are_equation_11(fitted):
    years, priors = fitted.scenarios, fitted.priors
    pair = np.column_stack([years.state.sel(month=3), years.main_inflow.sel(month=3)])
    design = np.column_stack([np.ones(len(pair)), years.state.sel(month=4)])
    slopes = np.linalg.lstsq(design, pair)[0]
    density = multivariate_normal(cov=np.cov((pair - design @ slopes).T))
    seen = np.array([priors.level_value.sel(month=3)[1], pair[7, 1]])
    joint = [density.pdf(seen - [1, x] @ slopes) for x in priors.level_value.sel(month=4).values]
    joint = np.array(joint) * priors.level_probability.sel(month=4).values
    np.testing.assert_allclose(
        fitted.transitions.transition.sel(month=3)[1, 7], joint / joint.sum()
    )


def test_bayes_and_regression_agree_closely(fitted):
    other = fit_transitions(fitted.scenarios, fitted.priors, "regression").transition
    difference = abs(other - fitted.transitions.transition).mean(
        ["level", "scenario", "next_level"]
    )
    assert 0 < difference.max() < 0.05


def test_last_months_inflow_is_reached_by_interpolation(fitted):
    values = fitted.priors.level_value.sel(month=8).values
    reached = fitted.transitions.transition.sel(month=7, level=0).values @ values
    np.testing.assert_allclose(
        reached, fitted.scenarios.main_inflow.sel(month=7).clip(*values[[0, -1]])
    )


def test_a_month_without_a_state_is_the_same_at_every_level(fitted):
    for table in (fitted.priors.probability, fitted.transitions.transition):
        assert table.sel(month=11).std("level").max() < 1e-15


def test_wet_years_follow_wet_years_and_keep_their_weight():
    annual = 20 + 8 * np.sin(np.arange(30) / 3)
    years = hydrology_of(system_of(pond()), q=np.repeat(annual, 12)).scenarios
    succession = annual_succession(years, years)
    np.testing.assert_allclose(succession.mean(axis=0), 1 / 30)
    assert np.corrcoef(annual, succession @ annual)[0, 1] > 0.98
