"""The months ahead in the monthly model, under Δ."""

import calendar
from collections.abc import Sequence

import numpy as np

from ssdp.advice.futures import MONTHS_AHEAD, Futures
from ssdp.advice.question import Question
from ssdp.arrays import Floats
from ssdp.simulation import Policy, Situation
from ssdp.simulation.run import follow_order


def run_months(
    question: Question, policies: Sequence[Policy], futures: Futures, start: float
) -> tuple[Floats, Floats]:
    """Return the main reservoir's end storages `[future, months ahead]`, and first releases."""
    system, count = question.system, len(futures.weight)
    lanes, release = system.lanes(1), np.zeros(count)
    storage = np.full((count, MONTHS_AHEAD + 1), start)
    for ahead, policy in enumerate(policies):
        year, month = question.month_ahead(ahead)
        stage, leap = (question.stage + ahead) % 12, float(calendar.isleap(year))
        for i in range(count):
            inflow, held = futures.inflow[i, ahead], system.following(storage[i, ahead], month - 1)
            known = inflow if policy.knows_inflow else None
            now = Situation(year, stage, month, leap, 0, held, futures.state[i, ahead], known)
            lanes.inflow[:, 0], lanes.leap[0], lanes.start[0] = inflow, leap, storage[i, ahead]
            follow_order(system, month, policy.order(now), lanes)
            storage[i, ahead + 1] = lanes.end[0]
            if ahead == 0:
                release[i] = lanes.release[0]
    return storage[:, 1:], release
