"""Classic SDP as a QuantEcon `DiscreteDP`, in its sparse form of state-action pairs.

A state is (month, storage, level). Interpolating in storage becomes a move to the two nearest
storages, with the interpolation's weights as probabilities.
"""

import numpy as np
from quantecon.markov import DiscreteDP
from scipy import sparse

from benchmarks.peers.basin import Basin
from benchmarks.peers.numpy_month import months_of
from ssdp.hydrology.markov import inflow_probability


def _moves(cell, fraction, chance):
    """Return one month's rows of Q, from `chance[inflow, level, next level]`."""
    storages, releases, inflows = cell.shape
    rows = np.arange(storages * releases, dtype=np.int32).reshape(storages, releases, 1)
    rows = (rows * storages + cell).transpose(2, 0, 1).reshape(inflows, -1)
    fraction = fraction.transpose(2, 0, 1).reshape(inflows, -1)
    weights = sparse.csc_array(
        (
            np.hstack([1 - fraction, fraction]).ravel(),
            np.hstack([rows, rows + 1]).ravel(),
            np.arange(inflows + 1, dtype=np.int32) * (2 * storages * releases),
        ),
        (storages * releases * storages, inflows),
    )
    levels = chance.shape[1]
    # Inflows reach every level with some chance, so all levels share one pattern of moves.
    moves = (weights @ chance.reshape(inflows, -1)).reshape(storages, -1, levels, levels)
    pattern = (weights @ chance.sum(axis=1)).reshape(storages, -1) > 0
    data, columns = [], []
    for k in range(storages):
        at = np.flatnonzero(pattern[k]).astype(np.int32)
        data.append(moves[k, at // levels, :, at % levels].T.ravel())
        columns += [at % (storages * levels)] * levels
    counts = np.count_nonzero(pattern.reshape(storages, 1, releases, -1), axis=3)
    return np.concatenate(data), np.concatenate(columns), counts.repeat(levels, axis=1).ravel()


def build(case, hydrology):
    """Return the `DiscreteDP`, and its actions' releases as `[month, storage, action]`."""
    record, releases = hydrology.record, case.solver.release_levels
    inflow, state = record["main_inflow"].to_numpy(), record["state"].to_numpy()
    level_value = hydrology.priors["level_value"].to_numpy()
    transition = hydrology.transitions["transition"].to_numpy()
    in_month = case.solver.storage_levels * level_value.shape[1]
    targets, rewards, moves = [], [], []
    for t, month in enumerate(months_of(Basin(case), case, record)):
        probability = inflow_probability(inflow[:, t], state[:, t], level_value[t])
        targets.append(month.targets(releases))
        net, cell, fraction = month.tabulate(targets[-1])
        rewards.append((net @ probability.T).transpose(0, 2, 1).ravel())
        chance = (probability[:, :, None] * transition[t]).transpose(1, 0, 2)
        data, columns, counts = _moves(cell, fraction, chance)
        moves.append((data, columns + (t + 1) % 12 * in_month, counts))
    data, columns, counts = map(np.concatenate, zip(*moves, strict=True))
    rows, states = np.append(0, counts.cumsum()).astype(np.int32), 12 * in_month
    problem = DiscreteDP(
        np.concatenate(rewards),
        sparse.csr_matrix((data, columns, rows), (states * releases, states)),
        case.solver.discount,
        np.repeat(np.arange(states), releases),
        np.tile(np.arange(releases), states),
    )
    return problem, np.array(targets)


def solve(case, hydrology, **method):
    """Return `target` and `value` as `[month, storage, level]`, and the number of iterations."""
    problem, targets = build(case, hydrology)
    # Its tolerance is in units of the value, and ours is a share.
    epsilon = case.solver.tolerance * problem.R.mean() / (1 - problem.beta)
    result = problem.solve(epsilon=epsilon, max_iter=10_000, **method)
    shape = (*targets.shape[:2], -1)
    target = np.take_along_axis(targets, result.sigma.reshape(shape), axis=2)
    return target, result.v.reshape(shape), result.num_iter
