"""Links as arcs: their limits, and what each further unit of flow is worth on them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ssdp.arrays import Floats
from ssdp.river import tables
from ssdp.river.tables import UNLIMITED
from ssdp.study import Case
from ssdp.study.basin import Link
from ssdp.study.fields import MONTH_DAYS
from ssdp.study.units import Quantity, size, to_volume

GWH_PER_M3_AND_METRE = 1000 * 9.81 / 3.6e12

# Routing sees a squared cost as this many straight pieces. The cost charged is exact.
_SQUARED_TIERS = 64

# What a tier of flow is for, from most urgent to least.
REQUIRED, CAPACITY_FACTOR, FREE = 2, 1, 0


@dataclass(frozen=True)
class Period:
    """A step in one calendar month. Its volumes are pairs: a common year's and a leap year's."""

    month: int
    daily: bool
    volume_unit: str

    @property
    def month_days(self) -> Floats:
        return np.array([0.0, self.month == 1]) + MONTH_DAYS[self.month]

    @property
    def share_of_month(self) -> Floats:
        return 1 / self.month_days if self.daily else np.ones(2)

    def volume(self, flow: Quantity | None, default: float) -> Floats:
        if flow is None:
            return np.full(2, default)
        number = flow.numbers[self.month % len(flow.numbers)]
        days = np.ones(2) if self.daily else self.month_days
        return to_volume(number, flow.unit, self.volume_unit, days, self.month_days)


@dataclass(frozen=True)
class Member:
    """One link of an arc, in one period."""

    name: str
    share: float
    capacity: Floats
    required: Floats
    by_capacity_factor: Floats
    demand: Floats
    safe_flow: Floats
    duty: float
    per_metre: float
    below_main: bool

    @property
    def minimum(self) -> Floats:
        return np.maximum(self.required, self.by_capacity_factor)


@dataclass(frozen=True)
class Term:
    """An addend of an account, as a function of the arc's flow; see `tables.TERM`."""

    shape: int
    account: int
    level: Floats
    weight: float
    weight_leap: float = 0.0


@dataclass
class Tier:
    """A band of an arc's flow in which every unit is worth the same."""

    top: Floats
    need: int
    price: float
    extra: float
    priority: float = 0.0


@dataclass
class Arc:
    """A link, or a group of links that carry flow in a fixed ratio, in one period."""

    tail: int
    head: int
    members: list[Member]
    terms: list[Term] = field(default_factory=list)
    tiers: list[Tier] = field(default_factory=list)

    @property
    def duty(self) -> float:
        return sum(member.share * member.duty for member in self.members)

    @property
    def per_metre(self) -> float:
        return sum(member.share * member.per_metre for member in self.members)

    @property
    def is_plant(self) -> bool:
        return bool(self.duty or self.per_metre)

    def duty_at(self, elevation: float) -> float:
        return max(self.duty + self.per_metre * elevation, 0.0)

    def _limit(self, name: str) -> Floats:
        """Return the arc's flow at which each member reaches one of its own limits."""
        return np.array([getattr(m, name) / m.share for m in self.members if m.share > 0])

    @property
    def capacity(self) -> Floats:
        return self._limit("capacity").min(axis=0)

    @property
    def required(self) -> Floats:
        return np.minimum(self._limit("required").max(axis=0), self.capacity)

    @property
    def minimum(self) -> Floats:
        return np.minimum(self._limit("minimum").max(axis=0), self.capacity)

    @property
    def wanted(self) -> Floats:
        """The flow that meets the minimums and the demands."""
        return np.clip(self._limit("demand").max(axis=0), self.minimum, self.capacity)


def make_arcs(case: Case, order: list[str], period: Period) -> list[Arc]:
    """Return the basin's arcs in one period. `order` numbers the nodes."""
    basin = case.basin
    below = basin.below(basin.main_reservoir)
    groups: dict[tuple[bool, str], dict[str, Link]] = {}
    for name, link in basin.links.items():
        groups.setdefault((bool(link.group), link.group or name), {})[name] = link
    arcs = []
    for links in groups.values():
        sizes = np.array([period.volume(k.max_flow, UNLIMITED)[0] for k in links.values()])
        shares = sizes / sizes.sum() if sizes.sum() else np.full(len(links), 1 / len(links))
        members = [
            _member(case, name, float(share), period, links[name].source in below)
            for name, share in zip(links, shares, strict=True)
        ]
        link = next(iter(links.values()))
        head = order.index(link.to) if link.to else len(order)
        arc = Arc(order.index(link.source), head, members)
        arc.terms = list(_energy_terms(case, arc, period)) if arc.is_plant else []
        for member in members:
            if member.share > 0:
                arc.terms += _cost_terms(links[member.name], member, period)
        arc.tiers = _tiers(arc)
        arcs.append(arc)
    return arcs


def _member(case: Case, name: str, share: float, period: Period, below_main: bool) -> Member:
    link, cubic_metres = case.basin.links[name], size(period.volume_unit)
    capacity = period.volume(link.max_flow, UNLIMITED)
    factors = link.min_capacity_factor or case.basin.min_capacity_factor
    factor = factors[period.month] if factors and link.is_plant and link.max_flow else 0.0
    duty = float(link.duty.to("GWh/m3")[0]) * cubic_metres if link.duty else 0.0
    per_metre = (link.efficiency or 0.0) * GWH_PER_M3_AND_METRE * cubic_metres
    if link.tailwater:
        duty = -per_metre * float(link.tailwater.to("m")[0])
    return Member(
        name=name,
        share=share,
        capacity=capacity,
        required=period.volume(link.min_flow, 0.0),
        by_capacity_factor=factor * capacity,
        demand=period.volume(link.demand, 0.0),
        safe_flow=period.volume(link.safe_flow, UNLIMITED),
        duty=duty,
        per_metre=per_metre,
        below_main=below_main,
    )


def _energy_terms(case: Case, arc: Arc, period: Period) -> Iterator[Term]:
    """A plant fills the dearest hours first, so each block adds its lead over the next one."""
    *dearer, (lowest, _) = blocks = case.price_blocks(period.month)
    yield Term(tables.ENERGY, tables.BENEFIT, np.full(2, UNLIMITED), lowest)
    hours = 0.0
    for (price, share), (next_price, _) in zip(dearer, blocks[1:], strict=True):
        hours += share
        level = np.where(arc.capacity < UNLIMITED, hours * arc.capacity, UNLIMITED)
        yield Term(tables.ENERGY, tables.BENEFIT, level, price - next_price)


def _cost_terms(link: Link, member: Member, period: Period) -> Iterator[Term]:
    """Return the charges on one link, against its arc's flow."""
    share, month, per_volume = member.share, period.month, f"per {period.volume_unit}"
    if member.minimum.any():
        account = tables.SHORTFALL if member.below_main else tables.SHORTFALL_ELSEWHERE
        yield Term(tables.BELOW, account, member.minimum / share, share)
    if link.shortage_cost and member.demand.any():
        cost = link.shortage_cost.by_month(per_volume)[month]
        yield Term(tables.BELOW, tables.SHORTAGE_COST, member.demand / share, cost * share)
    if link.squared_shortage_cost and member.demand.any():
        level = member.demand / share
        weight, in_leap_year = link.squared_shortage_cost[month] * period.share_of_month / level**2
        yield Term(tables.BELOW_SQUARED, tables.SHORTAGE_COST, level, weight, in_leap_year - weight)
    if link.flood_cost:
        cost = link.flood_cost.by_month(per_volume)[month]
        yield Term(tables.ABOVE, tables.FLOOD_COST, member.safe_flow / share, cost * share)


def _tiers(arc: Arc) -> list[Tier]:
    """Cut the arc's range wherever the worth of a further unit changes."""
    valued = [
        t for t in arc.terms if t.account not in (tables.SHORTFALL, tables.SHORTFALL_ELSEWHERE)
    ]
    cuts = [arc.required, arc.minimum, arc.capacity, *(term.level for term in valued)]
    for term in valued:
        if term.shape == tables.BELOW_SQUARED:
            cuts += list(term.level * np.linspace(0, 1, _SQUARED_TIERS + 1)[1:-1, None])
    tops = np.sort(np.minimum(cuts, arc.capacity), axis=0)
    tiers, bottom = [], np.zeros(2)
    for top in tops:
        if np.all(top <= bottom):
            continue
        # Where only a leap year has this tier, judge it there.
        year = int(top[0] <= bottom[0])
        flow = (bottom[year] + top[year]) / 2
        need = int(flow < arc.required[year]) + int(flow < arc.minimum[year])
        price = sum(t.weight for t in valued if t.shape == tables.ENERGY and flow < t.level[year])
        tiers.append(Tier(top, need, price, sum(_slope(t, flow, year) for t in valued)))
        bottom = top
    return tiers


def _slope(term: Term, flow: float, year: int) -> float:
    """Return the cost that a further unit of flow saves."""
    level = float(term.level[year])
    if term.shape == tables.BELOW and flow < level:
        return term.weight
    if term.shape == tables.BELOW_SQUARED and flow < level:
        return 2 * term.weight * (level - flow)
    if term.shape == tables.ABOVE and flow > level:
        return -term.weight
    return 0.0
