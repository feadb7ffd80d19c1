"""All that a policy may learn from."""

from dataclasses import dataclass

import xarray as xr

from ssdp.hydrology.priors import fit_priors
from ssdp.hydrology.state import add_state
from ssdp.hydrology.transitions import fit_transitions
from ssdp.study import HydrologicState


@dataclass(frozen=True)
class Hydrology:
    """The years that a policy is fitted on, and the probability model made from them."""

    record: xr.Dataset
    scenarios: xr.Dataset
    priors: xr.Dataset
    transitions: xr.Dataset


def fit_hydrology(record: xr.Dataset, settings: HydrologicState) -> Hydrology:
    """Run the stages from a record's years to the transitions."""
    scenarios = record = add_state(record, settings)
    priors = fit_priors(scenarios, settings.levels, record)
    transitions = fit_transitions(scenarios, priors, settings.transitions, record)
    return Hydrology(record, scenarios, priors, transitions)
