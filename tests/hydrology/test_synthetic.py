import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from ssdp.hydrology.synthetic import generate, match_moments

SITES = ["I_MTMDW", "I_ALMNR", "I_BTVLY", "I_BUCKS", "I_GZL009", "I_NFF029", "I_EBF001", "I_ANTLP"]
SIGMA, PERSISTENCE, BETWEEN_SITES = 0.7, 0.8, 0.6


def as_record(values, years=None, first_month=1):
    return xr.DataArray(
        values,
        dims=("scenario", "month", "series"),
        coords={
            "scenario": 1901 + np.arange(len(values)) if years is None else years,
            "month": np.roll(np.arange(1, 13), 1 - first_month),
            "series": [f"s{i}" for i in range(values.shape[2])],
        },
    )


def lognormal_flows(years, seed=0):
    """Two sites whose log flows are stationary monthly AR(1) series."""
    rng = np.random.default_rng(seed)
    noise = rng.multivariate_normal(
        [0, 0], [[1, BETWEEN_SITES], [BETWEEN_SITES, 1]], 12 * (years + 5)
    )
    z = signal.lfilter([np.sqrt(1 - PERSISTENCE**2)], [1, -PERSISTENCE], noise, axis=0)
    return np.exp(SIGMA * z[60:]).reshape(years, 12, 2)


def lognormal_correlation(rho):
    return np.expm1(rho * SIGMA**2) / np.expm1(SIGMA**2)


def correlation(x, y):
    return np.corrcoef(x, y)[0, 1]


def new_year_correlation(values, series=0):
    return correlation(values[:-1, -1, series], values[1:, 0, series])


def test_a_process_with_known_moments_is_recovered():
    x = generate(as_record(lognormal_flows(20_000)), 20_000, seed=1).to_numpy()
    mean, variation = np.exp(SIGMA**2 / 2), np.sqrt(np.expm1(SIGMA**2))
    np.testing.assert_allclose(x.mean(axis=0), mean, rtol=0.03)
    np.testing.assert_allclose(x.std(axis=0), mean * variation, rtol=0.08)
    assert stats.skew(x).mean() == pytest.approx(3 * variation + variation**3, rel=0.1)

    # Two years in a row, so that lags across the new year count too.
    lag = np.abs(np.subtract.outer(np.arange(24), np.arange(24)))
    rho = np.kron(PERSISTENCE**lag, [[1, BETWEEN_SITES], [BETWEEN_SITES, 1]])
    pairs = np.concatenate([x[:-1], x[1:]], axis=1).reshape(-1, 48)
    np.testing.assert_allclose(np.corrcoef(pairs.T), lognormal_correlation(rho), atol=0.05)


def test_only_consecutive_years_are_neighbours():
    flows = lognormal_flows(3000)
    years = np.arange(3000)
    kept = years % 3 != 2  # pairs of years, then a hole
    holed = generate(as_record(flows[kept], years[kept]), 5000, seed=1).to_numpy()
    assert new_year_correlation(holed) == pytest.approx(
        lognormal_correlation(PERSISTENCE), abs=0.06
    )
    isolated = generate(as_record(flows, 2 * years), 5000, seed=1).to_numpy()
    assert new_year_correlation(isolated) == pytest.approx(0, abs=0.05)


def test_the_seed_decides_the_draw_and_the_record_order_does_not():
    record = as_record(lognormal_flows(30), first_month=10)
    first = generate(record, 5, seed=3)
    assert first["scenario"].values.tolist() == [1, 2, 3, 4, 5]
    assert first["month"].values.tolist() == [10, 11, 12, 1, 2, 3, 4, 5, 6, 7, 8, 9]
    assert "synthetic" in first.attrs["source"]
    xr.testing.assert_identical(generate(record, 5, seed=3), first)
    xr.testing.assert_allclose(generate(record[::-1].T, 5, seed=3), first.T)
    assert not np.allclose(generate(record, 5, seed=4), first)


def test_awkward_series_keep_their_character():
    flow, other = lognormal_flows(60).transpose(2, 0, 1)
    forecast = np.where(np.arange(12) < 6, other, np.nan)
    series = [flow, flow, np.full_like(flow, 0.1), np.maximum(other - 1, 0), flow - 0.5, forecast]
    record = np.stack(series, axis=2)
    x = generate(as_record(record), 10_000, seed=1).to_numpy()
    np.testing.assert_array_equal(x[..., 0], x[..., 1])
    assert (x[..., 2] == 0.1).all()
    assert x[..., 3].min() == 0
    assert (x[..., 3] == 0).mean() == pytest.approx((record[..., 3] == 0).mean(), abs=0.03)
    assert (x[..., 4] < 0).mean() == pytest.approx((record[..., 4] < 0).mean(), abs=0.03)
    assert (np.isnan(x) == np.isnan(record[0])).all()
    np.testing.assert_allclose(x.mean(axis=0), record.mean(axis=0), rtol=0.1)
    np.testing.assert_allclose(x.std(axis=0), record.std(axis=0), rtol=0.1, atol=1e-9)


def test_what_cannot_be_fitted_is_refused():
    record = as_record(lognormal_flows(5))
    with pytest.raises(ValueError, match="at least 2 years"):
        generate(record[:1], 5, seed=0)
    with pytest.raises(ValueError, match="at least 1"):
        generate(record, 0, seed=0)
    record[2, 3, 1] = np.nan
    with pytest.raises(ValueError, match="scenario 1903, month 4, series s1"):
        generate(record, 5, seed=0)


def test_matching_moments_finds_a_power_law():
    values = np.array([0.0, 1, 2, 3])
    np.testing.assert_allclose(match_moments(values, 5 * values**2), [0, 5, 20, 45], rtol=1e-5)


@given(
    years=st.lists(st.integers(1990, 2005), min_size=2, max_size=12, unique=True),
    floors=st.lists(st.sampled_from([-np.inf, -0.1, 0, 1, 9]), min_size=1, max_size=4),
    scale=st.sampled_from([1e-6, 1, 1e9]),
    seed=st.integers(0, 2**32 - 1),
)
def test_any_short_record_gives_finite_flows_of_the_right_sign_and_size(years, floors, scale, seed):
    noise = np.random.default_rng(seed).normal(size=(len(years), 12, len(floors)))
    record = scale * np.maximum(noise, floors)
    x = generate(as_record(record, years), 2000, seed).to_numpy()
    assert np.isfinite(x).all()
    assert (x[:, record.min(axis=0) >= 0] >= 0).all()
    error = np.abs(x.mean(axis=0) - record.mean(axis=0))
    assert (error <= 0.5 * record.std(axis=0) + 1e-9 * scale).all()


def assert_keeps_statistics(record, worst_correlation):
    x = generate(as_record(record), 20_000, seed=1).to_numpy()
    present = ~np.isnan(record[0])
    real, drawn = record[:, present], x[:, present]
    assert drawn.min() >= 0
    np.testing.assert_allclose(drawn.mean(axis=0), real.mean(axis=0), rtol=0.04)
    np.testing.assert_allclose(drawn.std(axis=0), real.std(axis=0), rtol=0.08)
    assert np.median(stats.skew(drawn)) == pytest.approx(np.median(stats.skew(real)), rel=0.15)
    error = np.abs(np.corrcoef(drawn.T) - np.corrcoef(real.T))
    assert error.mean() < 0.015
    assert error.max() < worst_correlation
    assert new_year_correlation(x) == pytest.approx(new_year_correlation(record), abs=0.04)
    return x


def test_reservoir_x_keeps_its_statistics(mirror):
    flows = pd.read_csv(mirror / "resx.csv")["inflow"].to_numpy()
    assert_keeps_statistics(flows.reshape(-1, 12, 1), worst_correlation=0.05)


def test_the_feather_keeps_its_statistics_and_forecast_skill(mirror):
    workbook = mirror / "CS3_Sac_ReadAllInflowDatatoDSS_05.18.23.xlsm"
    sheet = pd.read_excel(workbook, sheet_name="Inflows", header=1, engine="calamine")
    record = np.full((82, 12, 9), np.nan)
    # Ten more header rows and three months come before January 1922.
    record[..., :8] = sheet[SITES][13 : 13 + 82 * 12].to_numpy(float).reshape(82, 12, 8)
    forecasts = np.loadtxt(mirror / "frst_Oro_Apr_Jul.table", skiprows=6, usecols=2)
    record[:, :6, 8] = forecasts.reshape(82, 6)

    def skill(x):
        return [correlation(x[:, m, 8], x[:, m:7, :2].sum(axis=(1, 2))) for m in range(6)]

    x = assert_keeps_statistics(record, worst_correlation=0.25)
    assert skill(record) == pytest.approx([0.59, 0.74, 0.78, 0.85, 0.86, 0.84], abs=0.01)
    assert skill(x) == pytest.approx(skill(record), abs=0.03)
