"""The real Feather study, end to end."""

import pandas as pd
import pytest
import xarray as xr
import yaml
from audit import audit
from support import ssdp

# Monthly net benefit from an independent implementation of the same model, with 350 releases.
POLICIES = ["ssdp_no_forecast", "ssdp", "perfect_foresight"]
REFERENCE = {
    "flat_500": (3351, 3362, 3402),
    "flat_900": (3220, 3235, 3269),
    "seasonal_500": (8240, 8254, 8431),
    "seasonal_700": (8017, 8064, 8262),
    "seasonal_800": (7856, 7917, 8097),
    "seasonal_900": (7551, 7613, 7785),
}


@pytest.fixture(scope="module")
def study(mirror, tmp_path_factory):
    folder = tmp_path_factory.mktemp("feather")
    ssdp("init", folder, "--example", "feather")
    ssdp("run", folder, "--cores", 2)
    return folder


@pytest.mark.parametrize("case", REFERENCE)
def test_net_benefit_matches_the_reference(study, case):
    summary = pd.read_csv(study / "results/summary.csv").set_index(["case", "step", "policy"])
    found = [summary.net_benefit[case, "monthly", policy] for policy in POLICIES]
    assert found == pytest.approx(REFERENCE[case], rel=0.003)


def test_marginals_and_transitions(study):
    priors = xr.load_dataset(study / "results/priors.nc")
    assert abs((priors.probability * priors.level_probability).sum("level") - 1 / 82).max() < 1e-8
    transition = xr.load_dataset(study / "results/transitions.nc").transition
    assert abs(transition.sum("next_level") - 1).max() < 1e-12


@pytest.mark.parametrize("case", REFERENCE)
def test_every_day_balances(study, case):
    run = xr.load_dataset(study / "results/cases" / case / "ssdp/daily.nc")
    assert run.sizes["time"] == 29950
    audit(run, yaml.safe_load((study / "basin.yaml").read_text()))


def test_a_second_run_does_nothing(study):
    assert "Nothing to be done" in ssdp("run", study).stdout
