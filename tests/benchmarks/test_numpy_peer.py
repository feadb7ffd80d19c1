"""The NumPy peer shares no physics with the package, so each checks the other."""

import pytest
from support import ROOT

from benchmarks import studies
from benchmarks.agreement import differences
from benchmarks.peers import numpy_ssdp
from benchmarks.timing import Disagreement, require
from ssdp.policies.methods import solve
from ssdp.river import System


@pytest.fixture(scope="module")
def small():
    """The default study's cascade and synthetic record, on a few storages."""
    default = studies.read(ROOT, {"solver": {"storage_levels": 8}})
    case = default.study.cases["seasonal_800"]
    return case, default.hydrology, solve(System(case), default.hydrology)


def test_numpy_on_a_fine_grid_of_releases_finds_our_values(small):
    case, hydrology, _ = small
    benefit, value = differences(*small, numpy_ssdp.solve(case, hydrology, releases=400))
    assert abs(benefit) < 2e-4
    assert value < 2e-4


def test_a_peer_that_solves_another_problem_is_refused(small):
    case, hydrology, _ = small
    dearer = case.model_copy(update={"prices": tuple(1.02 * price for price in case.prices)})
    _, value = differences(*small, numpy_ssdp.solve(dearer, hydrology, releases=50))
    with pytest.raises(Disagreement, match="value differs"):
        require("value", value, 5e-3)
