"""One month of the recursion, for all storages, levels and scenarios."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ssdp.arrays import Floats
from ssdp.jit import in_threads, usable_threads
from ssdp.policies.certain import KnownInflow, rounding
from ssdp.policies.search import new_search
from ssdp.policies.uncertain import Decision, decide
from ssdp.river import System
from ssdp.river.month import begin_month, raise_for_minimums


@dataclass(frozen=True)
class Stage:
    """One month's hydrology. A month without a state has a single level."""

    month: int
    inflow: Floats  # [node, scenario]
    leap: Floats  # [scenario]
    probability: Floats  # [level, scenario]
    transition: Floats  # [level, scenario, next level]


def lowest_releases(system: System, month: int, inflow: Floats, leap: Floats) -> Floats:
    """Return the lowest target that meets the minimum flows, as `[storage, scenario]`."""
    lanes = system.lanes(len(leap))
    lanes.inflow[:], lanes.leap[:] = inflow, leap
    lowest = np.zeros((len(system.storage_grid), len(leap)))
    for k, storage in enumerate(system.storage_grid):
        lanes.start[:], lanes.target[:] = storage, 0.0
        begin_month(system.river, month, lanes)
        raise_for_minimums(system.river, month, lanes)
        lowest[k] = lanes.target
    return lowest


class UncertainStage:
    """Equations 5 and 6: one target serves every scenario."""

    def __init__(self, system: System, stage: Stage, threads: int) -> None:
        self.system, self.stage, self.threads = system, stage, usable_threads(threads)
        storages, (levels, scenarios) = len(system.storage_grid), stage.probability.shape
        self.least = lowest_releases(system, stage.month, stage.inflow, stage.leap)
        self.inflow_scale = np.abs(stage.inflow).sum(axis=0).mean()
        self.target = np.full((levels, storages), np.nan)
        cuts = np.linspace(0, storages, self.threads + 1).astype(int).tolist()
        self.shares = []
        for first, last in pairwise(cuts):
            lanes = system.lanes(scenarios)
            lanes.inflow[:], lanes.leap[:] = stage.inflow, stage.leap
            search = new_search(system.case.solver.release_levels, levels, scenarios)
            self.shares.append((first, last, lanes, search))

    def solve(self, future: Floats, inertia: float = 0.0) -> Floats:
        """Set `target`, and return f as `[level, storage, scenario]`, the shape of `future`.

        A target stays unless another gains more than `inertia` of the worth of the month's inflow.
        """
        system, month, solver = self.system, self.stage.month, self.system.case.solver
        by_storage = solver.decision == "storage"
        task = Decision(
            month,
            system.storage_grid,
            np.array(self.stage.probability, order="C"),
            np.array(future, order="C"),
            self.least,
            system.usable[month, system.main_node] if by_storage else system.useful_release[month],
            by_storage,
            rounding(system),
            inertia * system.release_worth * float(self.inflow_scale),
            solver.risk.weight,
            solver.risk.share,
            self.target,
            np.empty(future.shape),
        )
        in_threads(lambda share: decide(system.river, task, *share), self.shares, self.threads)
        return task.value


class KnownStage:
    """Equations 7 and 9: each scenario has its own release, but the months after stay uncertain."""

    def __init__(self, system: System, stage: Stage, threads: int) -> None:
        self.system, self.stage, self.threads = system, stage, threads
        self.target = np.zeros((len(stage.probability), len(system.storage_grid)))

    def solve(self, future: Floats, expected: Floats) -> Floats:
        """Decide by the `expected` future, value by each scenario's own; set the mean target."""
        system, stage = self.system, self.stage
        value = np.empty(future.shape)

        def solve_level(level: int) -> None:
            problem = KnownInflow(system, len(stage.leap))
            for k, storage in enumerate(system.storage_grid):
                problem.solve(stage.month, storage, stage.inflow, stage.leap, expected[level])
                value[level, k] = problem.value_under(future[level])
                self.target[level, k] = (stage.probability[level] * problem.lanes.release).sum()

        in_threads(solve_level, range(len(future)), self.threads)
        return value
