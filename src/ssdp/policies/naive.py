"""Naive feedback: a deterministic plan on expected inflows, remade each month.

Each plan covers twelve months of inflows expected given the state, and ends on the value of water
in an endless run of mean years. Only its first month is carried out. The plans are made in advance,
for every month, storage and level.
"""

import numpy as np
import xarray as xr

from ssdp.arrays import Floats
from ssdp.hydrology.fitted import Hydrology
from ssdp.hydrology.regression import regress
from ssdp.policies.certain import KnownInflow
from ssdp.policies.recursion import Recursion, Solution
from ssdp.policies.stage import Stage, lowest_releases
from ssdp.policies.table import policy_table
from ssdp.river import System


def expected_inflows(system: System, hydrology: Hydrology, stage: int) -> Floats:
    """Return the next twelve months' inflows at each level, as `[months ahead, node, level]`."""
    record = hydrology.record
    next_year = record["series"].reindex(scenario=record["scenario"].to_numpy() + 1)
    two_years = np.hstack([system.node_inflows(series) for series in (record["series"], next_year)])
    state = record["state"].to_numpy()[:, stage]
    levels = hydrology.priors["level_value"].to_numpy()[stage]
    expected = np.zeros((12, len(system.nodes), len(levels)))
    for ahead, node in np.ndindex(*expected.shape[:2]):
        inflow, usual = two_years[:, stage + ahead, node], two_years[:, (stage + ahead) % 12, node]
        known = ~np.isnan(inflow)
        expected[ahead, node] = usual.mean()
        if known.sum() > 2 and np.ptp(state[known]) > 0:
            line = regress(inflow[known], state[known]).mean(levels)
            expected[ahead, node] = line.clip(usual.min(), usual.max())
    return expected


def solve_naive_feedback(system: System, hydrology: Hydrology) -> xr.Dataset:
    """Tabulate the first month of every plan."""
    record, grid, solver = hydrology.record, system.storage_grid, system.case.solver
    months = (record["month"].to_numpy() - 1).tolist()
    inflow, leap = system.node_inflows(record["series"]), record["leap"].to_numpy().astype(float)
    certain = np.ones((1, 1, 1))
    mean_year = [
        Stage(month, inflow[:, t].mean(axis=0)[:, None], np.zeros(1), certain[0], certain)
        for t, month in enumerate(months)
    ]
    endless = Recursion(system, mean_year).settle(lambda value: value, "naive_feedback")

    levels = hydrology.priors.sizes["level"]
    problem = KnownInflow(system, levels * len(grid))  # lanes run over storage within level
    targets, values = [], []
    for t, month in enumerate(months):
        expected = np.repeat(expected_inflows(system, hydrology, t), len(grid), axis=2)
        # What is carried out must meet the minimum flows in a dry month too.
        safe = np.tile(lowest_releases(system, month, inflow[:, t].T, leap).max(axis=1), levels)
        value = np.repeat(endless.value[t], levels, axis=0)
        for ahead in reversed(range(12)):
            future = solver.discount * np.repeat(value.T, len(grid), axis=1)
            value = problem.solve(
                *(months[(t + ahead) % 12], np.tile(grid, levels), expected[ahead], 0.0, future),
                least=0.0 if ahead else safe,
            ).reshape(levels, -1)
        by_storage = solver.decision == "storage" and not solver.inflow_known
        target = problem.lanes.end if by_storage else np.maximum(problem.lanes.release, safe)
        targets.append(target.reshape(levels, -1).copy())
        values.append(value)
    return policy_table(system, hydrology, Solution(targets, values, endless.status))
