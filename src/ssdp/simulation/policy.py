"""The interface of a policy: it sees a `Situation` and gives an `Order`."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ssdp.arrays import Floats
from ssdp.river import System
from ssdp.river.free import AIM, LEAST, MOST


class Situation(NamedTuple):
    """What an operator knows when deciding."""

    year: int
    stage: int
    """The month's place in the year, from 0."""
    month: int
    """The calendar month, from 0."""
    leap: float
    """1 if this year's February has 29 days."""
    day: int
    """The day of the month, from 0."""
    storage: Floats
    """Each reservoir's, in the order of basin.yaml."""
    state: float
    """The month's hydrologic state."""
    inflow: Floats | None = None
    """By node: today's if the policy `decides_daily`, the month's if it `knows_inflow`."""


class Order(NamedTuple):
    """What each reservoir is to do until the policy next decides. Volumes are for that time."""

    table: Floats
    """Rows of the storage to steer for, and the least and the most to release on the way."""
    guard: bool = False
    """Whether a monthly run, like every daily one, raises the release for minimum flows."""

    @classmethod
    def release(cls, system: System, volume: float) -> "Order":
        """Release a volume from the main reservoir, while the others follow it."""
        table = _following(system)
        table[LEAST, system.main] = table[MOST, system.main] = volume
        return cls(table)

    @classmethod
    def storage(
        cls, system: System, target: float, least: float = 0.0, most: float = np.inf
    ) -> "Order":
        """Steer the main reservoir to a storage, while the others follow it."""
        table = _following(system)
        table[:, system.main] = target, least, most
        return cls(table, guard=True)

    @classmethod
    def releases(cls, volumes: ArrayLike) -> "Order":
        """Release a volume from every reservoir."""
        return cls(np.array([np.full_like(volumes, np.nan, float), volumes, volumes], float))

    @classmethod
    def storages(
        cls, targets: ArrayLike, least: ArrayLike = 0.0, most: ArrayLike = np.inf
    ) -> "Order":
        """Steer every reservoir to a storage."""
        table = np.empty((3, np.size(targets)))
        table[AIM], table[LEAST], table[MOST] = targets, least, most
        return cls(table, guard=True)


def _following(system: System) -> Floats:
    table = np.zeros((3, len(system.reservoirs)))
    table[AIM], table[MOST] = np.nan, np.inf
    return table


class Policy(ABC):
    """A way to run the river. Equation 4 keeps storage in bounds whatever it orders."""

    decides_daily = False
    """Whether a daily run asks it every day, rather than on the first of the month."""
    daily_only = False
    """Whether it has no monthly run."""
    knows_inflow = False
    """Whether it is told the month's inflow on the first of the month."""
    follows_delta = True
    """Whether the other reservoirs follow the main one, so that a monthly run uses Δ."""
    plan_start: Floats | None = None
    """For a plan made with foresight, which is followed as it is: the storages it starts from."""

    @abstractmethod
    def order(self, now: Situation) -> Order:
        """Decide."""
