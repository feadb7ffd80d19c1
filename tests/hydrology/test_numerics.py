"""The small functions that stand in for SciPy's, against SciPy."""

import subprocess
import sys

import numpy as np
from scipy import special, stats

from ssdp.hydrology.logs import log_sum, normalised
from ssdp.hydrology.markov import normal_scores


def test_logs_far_beyond_the_range_of_exp():
    logs = np.random.default_rng(0).normal(-2000, 30, (5, 82))
    for axis in (0, 1):
        np.testing.assert_allclose(log_sum(logs, axis), special.logsumexp(logs, axis), rtol=1e-14)
    np.testing.assert_allclose(normalised(logs), special.softmax(logs, axis=1), rtol=1e-14)


def test_equal_values_share_their_mean_rank():
    values = np.random.default_rng(0).integers(0, 9, 40).astype(float)
    expected = stats.norm.ppf((stats.rankdata(values) - 0.5) / 40)
    np.testing.assert_allclose(normal_scores(values), expected, atol=1e-14)


def test_importing_the_hydrology_leaves_scipys_slow_packages_unloaded():
    code = (
        "import sys, ssdp.hydrology.folds, ssdp.hydrology.markov, ssdp.hydrology.statistics;"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "ssdp.hydrology.synthetic" in loaded
    assert not {"scipy.special", "scipy.stats", "scipy.spatial", "scipy.optimize"} & {*loaded}
