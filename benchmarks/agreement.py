"""How far a peer's policy is from ours."""

import numpy as np

from ssdp.policies.methods import make_policy
from ssdp.river import System
from ssdp.simulation import simulate
from ssdp.simulation.metrics import score


def differences(case, hydrology, table, answer):
    """Return the relative differences in simulated net benefit and in the value function.

    Both policies go through our simulator. The values do not, so they check the peer's physics
    against ours.
    """
    system, (target, value, _) = System(case), answer
    ours, theirs = (
        score(simulate(system, make_policy(system, policy), hydrology.record))["net_benefit"]
        for policy in (table, table.assign(target=table["target"].copy(data=target)))
    )
    value, own = value - value.min(axis=(1, 2), keepdims=True), table["value"].to_numpy()
    return theirs / ours - 1, float(np.abs(value - own).max() / own.max())
