"""A lake that holds most of a year's inflow, from the Brazilian operator's workbook."""

import shutil

import pytest
from support import ROOT, ingested, net_benefit

from ssdp.hydrology.fitted import fit_hydrology
from ssdp.river import System


def test_net_benefit_matches_an_independent_implementation(mirror, tmp_path):
    study, record, _ = ingested(shutil.copytree(ROOT / "examples/furnas", tmp_path / "furnas"))
    system = System(study.cases["base"])
    hydrology = fit_hydrology(record, study.config.hydrologic_state)
    found = {name: net_benefit(system, hydrology, name) for name in study.policies}
    expected = {"ssdp_no_forecast": 6087, "ssdp": 6117, "perfect_foresight": 6268}
    assert found == pytest.approx(expected, rel=0.003)
