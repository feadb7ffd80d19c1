"""The backward recursion of SSDP, swept over years until the policy settles."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ssdp.arrays import Floats
from ssdp.jit import kernel
from ssdp.policies.risk import cautious_value
from ssdp.policies.settling import end_value, settle
from ssdp.policies.stage import KnownStage, Stage, UncertainStage, Workspaces
from ssdp.river import System

Boundary = Callable[[Floats], Floats]
"""Turns the first month's f into the value at the end of the year before."""


@dataclass(frozen=True)
class Solution:
    """For each stage, arrays of `[level, storage]`."""

    target: list[Floats]
    value: list[Floats]
    status: dict[str, Any]


def expectation(probability: Floats, value: Floats) -> Floats:
    """Return sum_i P(i | l) f(l, k, i), with an axis of one scenario."""
    return np.einsum("li,lki->lk", probability, value)[:, :, None]


@kernel
def _add_levels(chances: Floats, value: Floats, future: Floats) -> None:
    for level in range(future.shape[0]):
        for k in range(future.shape[1]):
            total = future[level, k]
            for v in range(chances.shape[1]):
                chance, f = chances[level, v], value[min(v, len(value) - 1), k]
                for i in range(len(total)):
                    total[i] += chance[i] * (f[i] if len(f) > 1 else f[0])


def next_month(stage: Stage, value: Floats, discount: float) -> Floats:
    """Return α sum_v PX(v | l, i) f(v, k, i): the second term of equations 5 and 6.

    `value` may have one level, or one scenario, that stands for all.
    """
    future = np.zeros((len(stage.probability), value.shape[1], len(stage.leap)))
    _add_levels(discount * stage.chances, np.ascontiguousarray(value, float), future)
    return future


class Recursion:
    """Sweeps a sequence of stages backward.

    With `markov`, the value is averaged over scenarios every month, which is classic SDP
    (equation 3). With `solver.risk`, every average over scenarios is the cautious one, while f
    stays what each scenario really earns.
    """

    def __init__(
        self,
        system: System,
        stages: Sequence[Stage],
        threads: int = 1,
        markov: bool = False,
    ) -> None:
        self.system, self.stages, self.markov = system, stages, markov
        workspaces = Workspaces(system, threads)
        self.solvers = [
            KnownStage(system, stage, threads)
            if system.case.solver.inflow_known
            else UncertainStage(system, stage, workspaces)
            for stage in stages
        ]
        self.values: list[Floats] = []
        self.inertia = system.case.solver.tolerance**2

    @property
    def targets(self) -> list[Floats]:
        return [solver.target for solver in self.solvers]

    def _average(self, stage: Stage, value: Floats) -> Floats:
        risk = self.system.case.solver.risk
        if risk.weight:
            return cautious_value(stage.probability, value, risk)
        return expectation(stage.probability, value)

    def sweep(self, value: Floats) -> Floats:
        """Go from the `value` after the last stage to the first stage's f.

        Both are `[level, storage, scenario]`. `values` then holds each stage's average.
        """
        discount, expected = self.system.case.solver.discount, value
        self.values = []
        for stage, solver in zip(self.stages[::-1], self.solvers[::-1], strict=True):
            future = next_month(stage, expected if self.markov else value, discount)
            if isinstance(solver, KnownStage):
                value = solver.solve(future, next_month(stage, expected, discount))
            else:
                value = solver.solve(future, self.inertia)
            expected = self._average(stage, value)
            self.values.insert(0, expected[:, :, 0])
        return value

    def settle(self, boundary: Boundary, name: str) -> Solution:
        """Sweep year after year, each ending on the start of the one before."""
        solver = self.system.case.solver
        if solver.risk.weight and len(self.stages[0].leap) > 1:
            if solver.next_year != "first_level":
                raise ValueError("`solver.risk` needs `solver.next_year: first_level`.")
            # A plain mean here would carry no water over against a dry year to come.
            boundary = partial(self._average, self.stages[0])
        after, kept = end_value(self.system)[None, :, None], 0.0

        def sweep() -> list[Floats]:
            nonlocal after
            after = kept * after + (1 - kept) * boundary(self.sweep(after))
            # Without discounting, values grow by a year's benefit in every sweep.
            after = after - after.min()
            return [np.concatenate(self.targets), np.diff(np.concatenate(self.values))]

        def stiffen() -> None:
            # Equations 5 and 6 are no contraction, and can swap two nearly equal targets for ever.
            nonlocal kept
            kept = 0.3
            self.inertia = min(3 * self.inertia, solver.tolerance)

        status = settle(self.system, sweep, name, stiffen) | {"inertia": self.inertia}
        return Solution(self.targets, self.values, status)
