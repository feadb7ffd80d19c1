"""SSDP in NumPy: Kelman et al. (1990), equations 5 and 6, on a grid of releases.

The stage benefit and the interpolation weights depend on neither the level nor the sweep, so they
are tabulated once. A sweep is then one sparse product for each month.
"""

import numpy as np
from scipy import sparse

from benchmarks.peers.basin import Basin
from benchmarks.peers.numpy_month import months_of

_LONGEST_CYCLE = 8


class Stage:
    """One month's tables. Values are `[storage, scenario, level]`."""

    def __init__(self, month, releases, probability, transition):
        self.probability, self.transition = probability, transition
        self.targets = month.targets(releases)
        self.net, self.cell, self.fraction = month.tabulate(self.targets)
        self.expected_net = self.net @ probability
        self.inflow = sum(np.abs(q) for q in month.inflow.values()).mean()
        self.choice = None

        storages, _, scenarios = self.net.shape
        below = self.cell * scenarios + np.arange(scenarios, dtype=np.int32)
        columns = np.concatenate([below, below + scenarios], axis=2).ravel()
        weights = np.concatenate([1 - self.fraction, self.fraction], axis=2).ravel()
        rows = np.arange(0, len(weights) + 1, 2 * scenarios, dtype=np.int32)
        shape = storages * releases, storages * scenarios
        self.interpolation = sparse.csr_array((weights, columns, rows), shape)

    def solve(self, value, inertia):
        """Return f, given next month's. The last choice stays unless another gains `inertia`."""
        storages, releases, scenarios = self.net.shape
        future = (value.transpose(1, 0, 2) @ self.transition).transpose(1, 0, 2)
        weighted = (future * self.probability).reshape(storages * scenarios, -1)
        objective = (self.interpolation @ weighted).reshape(storages, releases, -1)
        objective += self.expected_net
        best, k, level = objective.argmax(axis=1), *np.ogrid[:storages, : objective.shape[2]]
        if self.choice is not None:
            gain = objective[k, best, level] - objective[k, self.choice, level]
            best = np.where(gain > inertia * self.inflow, best, self.choice)
        self.choice, self.target = best, self.targets[k, best]

        future = np.ascontiguousarray(future).ravel()
        levels = best.shape[1]
        at = (self.cell[k, best] * scenarios + np.arange(scenarios)) * levels + level[:, :, None]
        below, above = future.take(at), future.take(at + scenarios * levels)
        value = self.net[k, best] + below + self.fraction[k, best] * (above - below)
        self.value = np.einsum("kli,il->kl", value, self.probability)
        return value.transpose(0, 2, 1)


def _stages(basin, case, hydrology, releases):
    """A month without a state has one level."""
    has_state = np.ptp(hydrology.priors["level_value"].to_numpy(), axis=1) > 0
    probability = hydrology.priors["probability"].to_numpy()
    transition = hydrology.transitions["transition"].to_numpy()
    stages = []
    for t, month in enumerate(months_of(basin, case, hydrology.scenarios)):
        levels = slice(None if has_state[t] else 1)
        onward = case.solver.discount * transition[t, levels].transpose(1, 2, 0)
        if not has_state[(t + 1) % 12]:
            onward = onward.sum(axis=1, keepdims=True)
        stages.append(Stage(month, releases, probability[t, levels].T.copy(), onward.copy()))
    return stages, month.grid


def _change(old, new):
    return max(np.abs(b - a).max() / np.abs(b).mean() for a, b in zip(old, new, strict=True))


def solve(case, hydrology, releases):
    """Return `target` and `value` as `[month, storage, level]`, and the number of sweeps."""
    basin, solver = Basin(case), case.solver
    stages, grid = _stages(basin, case, hydrology, releases)
    worth = basin.energy[basin.main]
    after = (basin.prices.mean() * worth * (grid - grid[0]))[:, None]
    shape = len(grid), *stages[0].probability.shape
    inertia, kept, earlier = solver.tolerance**2, 0.0, []
    for _ in range(solver.max_sweeps):
        value = np.broadcast_to(after[:, None, :], shape)
        for stage in reversed(stages):
            value = stage.solve(value, inertia * basin.prices.max() * worth)
        after = kept * after + (1 - kept) * stages[0].value
        after -= after.min()

        now = (
            np.hstack([stage.target for stage in stages]),
            np.diff(np.hstack([stage.value for stage in stages]), axis=0),
        )
        change, *further_back = [_change(old, now) for old in earlier[:_LONGEST_CYCLE]] or [np.inf]
        earlier.insert(0, now)
        if change <= solver.tolerance:
            break
        if min(further_back, default=np.inf) < change / 2:  # two targets keep swapping
            inertia, kept = min(3 * inertia, solver.tolerance), 0.3
    else:
        raise RuntimeError("the NumPy recursion has not settled")

    shape = len(grid), hydrology.priors.sizes["level"]
    target = np.stack([np.broadcast_to(stage.target, shape) for stage in stages])
    value = np.stack([np.broadcast_to(stage.value, shape) for stage in stages])
    return target, value, len(earlier)
