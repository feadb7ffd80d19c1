import numpy as np
import pytest

from ssdp.simulation.bootstrap import compare


def test_pairing_removes_the_weather():
    weather = np.random.default_rng(0).normal(1000, 300, 40)
    found = compare(weather + 2, weather)
    assert found[:3] == pytest.approx((2, 2, 2))
    assert found.percent == pytest.approx(200 / weather.mean())
    assert not found.within_noise


def test_equal_runs_and_short_records_are_within_noise():
    assert compare(np.arange(9.0) + 1e-13, np.arange(9.0)).within_noise
    assert compare(np.array([5.0, 6, 7]), np.ones(3)).within_noise


@pytest.mark.parametrize("years", [20, 80])
def test_the_interval_covers_the_truth_as_often_as_it_says(years):
    rng = np.random.default_rng(1)
    shocks = rng.standard_normal((500, years + 1))
    found = [compare(gain, np.zeros(years)) for gain in 3 + shocks[:, 1:] + 0.3 * shocks[:, :-1]]
    assert np.mean([f.low < 3 < f.high for f in found]) == pytest.approx(0.95, abs=0.04)
