"""Timing two things side by side, and checking that they gave the same answer."""

import gc
import statistics
import time
from dataclasses import dataclass, field

from threadpoolctl import threadpool_limits


class Disagreement(Exception):
    """The two sides did not solve the same problem, so their times mean nothing."""


def require(what, difference, tolerance):
    """Return a relative `difference`, if it is within `tolerance`."""
    if not abs(difference) <= tolerance:
        raise Disagreement(f"{what} differs by {difference:.4%}, and may by {tolerance:.4%}.")
    return difference


@dataclass
class Runs:
    """One side's repeats, and its last answer."""

    seconds: list = field(default_factory=list)
    cpu_seconds: list = field(default_factory=list)
    answer: object = None

    def add(self, work):
        gc.collect()
        wall, cpu = time.perf_counter(), time.process_time()
        self.answer = work()
        self.seconds.append(time.perf_counter() - wall)
        self.cpu_seconds.append(time.process_time() - cpu)

    @property
    def median(self):
        return statistics.median(self.seconds)


def race(ours, peer, repeats, threads=1):
    """Run both in turn, so that a busy moment of the machine falls on both."""
    sides = Runs(), Runs()
    with threadpool_limits(threads):
        for _ in range(repeats):
            for runs, work in zip(sides, (ours, peer), strict=True):
                runs.add(work)
    return sides


@dataclass
class Ratio:
    """The ratio of each pair of neighbouring runs."""

    over: list
    under: list

    @property
    def each(self):
        return [a / b for a, b in zip(self.over, self.under, strict=True)]

    @property
    def median(self):
        return statistics.median(self.each)
