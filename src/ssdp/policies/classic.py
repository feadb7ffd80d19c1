"""Classic stochastic dynamic programming: Kelman et al. (1990), equation 3.

    f(S, X) = max over R* of E[Q | X] { B + α E[X' | X, Q] f(S', X') }

It shares SSDP's stage. The difference is that the future depends on the state alone, so a month's
inflow says nothing of the months after it but through X'.
"""

import numpy as np
import xarray as xr

from ssdp.hydrology.fitted import Hydrology
from ssdp.hydrology.markov import inflow_probability
from ssdp.hydrology.transitions import Chain
from ssdp.policies.recursion import Recursion, expectation
from ssdp.policies.sampling import level_counts, lump
from ssdp.policies.stage import Stage
from ssdp.policies.table import policy_table
from ssdp.river import System


def markov_stages(system: System, hydrology: Hydrology) -> list[Stage]:
    """Return the year's months under the fitted Markov model."""
    record, chain, counts = hydrology.record, Chain(hydrology.transitions), level_counts(hydrology)
    inflow, leap = system.node_inflows(record["series"]), record["leap"].to_numpy().astype(float)
    stages = []
    for t, month in enumerate(record["month"].to_numpy()):
        main, levels = record["main_inflow"].to_numpy()[:, t], chain.level_value[t]
        probability = np.full((1, len(main)), 1 / len(main))
        if counts[t] > 1:
            probability = inflow_probability(main, record["state"].to_numpy()[:, t], levels)
        transition = lump(chain.next_level(t, levels[:, None], main), counts[t], counts[t + 1])
        stages.append(Stage(int(month) - 1, inflow[:, t].T, leap, probability, transition))
    return stages


def solve_sdp(system: System, hydrology: Hydrology, threads: int = 1) -> xr.Dataset:
    """Solve equation 3."""
    stages = markov_stages(system, hydrology)
    recursion = Recursion(system, stages, threads, markov=True)
    solution = recursion.settle(lambda value: expectation(stages[0].probability, value), "sdp")
    return policy_table(system, hydrology, solution)
