"""basin.yaml: the river's nodes, links, reservoirs and plants."""

from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from ssdp.errors import suggestion
from ssdp.study import fields
from ssdp.study.fields import Misplaced, Model, Name
from ssdp.study.units import check_unit

MAX_NODES, MAX_LINKS, MAX_CURVE_POINTS = 200, 600, 5000


class Storage(Model):
    """A reservoir's physical range."""

    min: fields.Volume
    max: fields.Volume

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min.to("m3")[0] > self.max.to("m3")[0]:
            raise ValueError(f"`min` ({self.min}) is above `max` ({self.max}). Lower it.")
        return self


class Curve(Model):
    """Elevation and area against storage."""

    storage: fields.Volumes
    elevation: fields.Elevations | None = None
    area: fields.Areas | None = None

    @model_validator(mode="after")
    def _tabulated(self) -> Self:
        count = len(self.storage.numbers)
        if not 2 <= count <= MAX_CURVE_POINTS:
            raise Misplaced(f"give 2 to {MAX_CURVE_POINTS} points, not {count}.", "storage")
        if np.any(np.diff(self.storage.numbers) <= 0):
            raise Misplaced("storages must rise. List them from low to high.", "storage")
        for key, column in (("elevation", self.elevation), ("area", self.area)):
            if column and len(column.numbers) != count:
                raise Misplaced(
                    f"there are {len(column.numbers)} numbers for {count} storages. "
                    "Give one for each.",
                    key,
                )
            if column and np.any(np.diff(column.numbers) < 0):
                raise Misplaced(f"the {key} falls as storage rises. Check the order.", key)
        return self


def _shares(value: object) -> object:
    return {} if value is None else {value: 1.0} if isinstance(value, str | int) else value


class Node(Model):
    """A reservoir, or a junction that passes water straight on."""

    inflow: Annotated[
        dict[Name, float], BeforeValidator(_shares, json_schema_input_type=str | dict[str, float])
    ] = {}
    """The local inflow, without that of nodes above: a column of the record, or several with
    their shares."""
    storage: Storage | None = None
    curve: Curve | None = None
    evaporation: fields.MonthlyDepth | None = None
    """A depth for each month. It may be negative, net of rain."""
    max_storage: fields.MonthlyVolume | None = None
    """The flood limit at each month's end. Day by day it moves in a straight line between them."""

    @model_validator(mode="after")
    def _limit_in_range(self) -> Self:
        if not self.max_storage:
            return self
        if not self.storage:
            raise Misplaced("a limit needs a reservoir. Add `storage` to the node.", "max_storage")
        limit, top = self.max_storage.to("m3"), self.storage.max.to("m3")[0]
        if limit.min() < self.storage.min.to("m3")[0] - 1e-9 * top or limit.max() > top * (
            1 + 1e-9
        ):
            raise Misplaced(
                f"the limit leaves the reservoir's range. Keep it from {self.storage.min} to "
                f"{self.storage.max}.",
                "max_storage",
            )
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.curve and not self.storage:
            raise Misplaced("a curve needs a reservoir. Add `storage` to the node.", "curve")
        if self.evaporation and not (self.curve and self.curve.area):
            raise Misplaced("evaporation needs the lake's area. Add `curve.area`.", "evaporation")
        if self.curve and self.storage:
            points = self.curve.storage.to("m3")
            slack = 1e-3 * points[-1]
            low, high = self.storage.min.to("m3")[0], self.storage.max.to("m3")[0]
            if points[0] > low + slack or points[-1] < high - slack:
                raise Misplaced(
                    f"the curve does not cover {self.storage.min} to {self.storage.max}. "
                    "Extend it, or check its unit.",
                    "curve",
                    "storage",
                )
        if self.evaporation and self.curve and self.curve.area:
            spread = np.diff(self.curve.area.to("m2")) / np.diff(self.curve.storage.to("m3"))
            if np.abs(self.evaporation.to("m")).max() * spread.max() >= 2:
                raise Misplaced(
                    "one month would evaporate more than the water that covers the area. "
                    "Check the units of `evaporation` and `curve`.",
                    "evaporation",
                )
        return self


class Link(Model):
    """A river reach, a conduit or a plant."""

    source: Name = Field(alias="from")
    to: Name | None = None
    """Without it, the link leaves the basin."""
    min_flow: fields.MonthlyFlow | None = None
    """A required flow."""
    max_flow: fields.MonthlyFlow | None = None
    duty: fields.Duty | None = None
    """Energy for each unit of water, for a plant with a constant head."""
    efficiency: float | None = None
    """With `tailwater`, for a plant whose head follows its reservoir."""
    tailwater: fields.Elevation | None = None
    min_capacity_factor: fields.MonthlyShares | None = None
    """The share of `max_flow` that this plant must carry."""
    group: Name | None = None
    """Links of one group carry flow in the ratio of their `max_flow`."""
    demand: fields.MonthlyFlow | None = None
    """A flow that is wanted here, and whose shortage has a cost."""
    shortage_cost: fields.UnitCost | None = None
    """The cost of each unit of shortage, such as `5 per TAF`."""
    squared_shortage_cost: fields.MonthlyNumbers | None = None
    """The cost of a month with no supply. A smaller shortage costs its share of that, squared."""
    safe_flow: fields.MonthlyFlow | None = None
    """The flow above which there is flood damage."""
    flood_cost: fields.UnitCost | None = None
    """The cost of each unit above `safe_flow`, such as `100 per TAF`."""

    @model_validator(mode="after")
    def _costed(self) -> Self:
        if bool(self.demand) != bool(self.shortage_cost or self.squared_shortage_cost):
            raise ValueError(
                "a `demand` goes with a `shortage_cost` or a `squared_shortage_cost`. "
                "Add the one that is missing."
            )
        if bool(self.safe_flow) != bool(self.flood_cost):
            raise ValueError("`safe_flow` and `flood_cost` go together. Add the missing one.")
        return self

    @property
    def is_plant(self) -> bool:
        return self.duty is not None or self.efficiency is not None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.efficiency is not None and not 0 < self.efficiency <= 1:
            raise Misplaced(
                f"{self.efficiency:g} is not an efficiency. Give a share above 0 and up to 1, "
                "such as 0.9 for 90%.",
                "efficiency",
            )
        if (self.efficiency is None) != (self.tailwater is None):
            raise ValueError("`efficiency` and `tailwater` go together. Give both, or a `duty`.")
        if self.duty and self.efficiency:
            raise ValueError("a plant has a `duty` or an `efficiency`, not both. Remove one.")
        if self.min_capacity_factor and not (self.is_plant and self.max_flow):
            raise Misplaced(
                "a capacity factor is a share of a plant's `max_flow`. Make the link a plant "
                "with a `max_flow`, or use `min_flow`.",
                "min_capacity_factor",
            )
        if self.group and not self.max_flow:
            raise Misplaced("a group shares flow by `max_flow`. Add one.", "group")
        if self.min_flow and self.max_flow:
            days = fields.MONTH_DAYS
            least, most = (q.volumes("m3", days, days) for q in (self.min_flow, self.max_flow))
            if np.any(above := least > most * (1 + 1e-9)):
                raise Misplaced(
                    f"`min_flow` is above `max_flow` in {fields.MONTHS[above.argmax()]}. "
                    "Lower it, or check the units.",
                    "min_flow",
                )
        return self


class Catchment(Model):
    """Where the record's columns enter the river: all that hydrology needs of a basin."""

    shares: dict[str, dict[str, float]]
    """For each site, its share of each column."""
    feeds_main: tuple[str, ...]
    """The sites at and above the main reservoir."""


class Basin(Model):
    """The river."""

    name: Name = "Basin"
    volume_unit: str
    """The unit of all volumes in the results."""
    main_reservoir: Name
    """The node whose storage is the state and whose release is the decision."""
    nodes: dict[Name, Node] = Field(min_length=1, max_length=MAX_NODES)
    links: dict[Name, Link] = Field(min_length=1, max_length=MAX_LINKS)
    min_capacity_factor: fields.MonthlyShares | None = None
    """The share of `max_flow` that every plant must carry."""

    @field_validator("volume_unit")
    @classmethod
    def _is_volume(cls, unit: str) -> str:
        return check_unit(unit, "volume")

    @field_validator("nodes", mode="before")
    @classmethod
    def _bare_junctions(cls, nodes: object) -> object:
        if isinstance(nodes, dict):
            return {name: {} if node is None else node for name, node in nodes.items()}
        return nodes

    @property
    def reservoirs(self) -> list[str]:
        return [name for name, node in self.nodes.items() if node.storage]

    @property
    def plants(self) -> list[str]:
        return [name for name, link in self.links.items() if link.is_plant]

    @property
    def sites(self) -> list[str]:
        """The nodes with an inflow of their own."""
        return [name for name, node in self.nodes.items() if node.inflow]

    @property
    def columns(self) -> list[str]:
        """The columns of the inflow record that the basin uses."""
        return list(dict.fromkeys(c for node in self.nodes.values() for c in node.inflow))

    @property
    def catchment(self) -> Catchment:
        above = self.above(self.main_reservoir)
        return Catchment(
            shares={site: self.nodes[site].inflow for site in self.sites},
            feeds_main=tuple(site for site in self.sites if site in above),
        )

    def links_from(self, node: str) -> dict[str, Link]:
        return {name: link for name, link in self.links.items() if link.source == node}

    def downstream_order(self) -> list[str]:
        """The nodes, each after all that feed it."""
        sorter: TopologicalSorter[str] = TopologicalSorter({name: () for name in self.nodes})
        for link in self.links.values():
            if link.to:
                sorter.add(link.to, link.source)
        return list(sorter.static_order())

    def below(self, node: str) -> set[str]:
        """The node and all that its water can reach."""
        return _reach(node, [(k.source, k.to) for k in self.links.values() if k.to])

    def above(self, node: str) -> set[str]:
        """The node and all whose water can reach it."""
        return _reach(node, [(k.to, k.source) for k in self.links.values() if k.to])

    def joined_to(self, node: str) -> set[str]:
        """The node and all that links join to it, in either direction."""
        steps = [(k.source, k.to) for k in self.links.values() if k.to]
        return _reach(node, steps + [(end, begin) for begin, end in steps])

    def storage_range(self, reservoir: str) -> tuple[float, float]:
        """A reservoir's physical minimum and maximum, in `volume_unit`."""
        storage = self.nodes[reservoir].storage
        assert storage is not None
        return float(storage.min.to(self.volume_unit)[0]), float(
            storage.max.to(self.volume_unit)[0]
        )

    @model_validator(mode="after")
    def _is_a_river(self) -> Self:
        self._check_names()
        self._check_ways_out()
        self._check_main_reservoir()
        self._check_heads()
        self._check_groups()
        return self

    def _check_names(self) -> None:
        uses: list[tuple[str | None, tuple[str, ...]]] = [
            (self.main_reservoir, ("main_reservoir",))
        ]
        for name, link in self.links.items():
            uses += [(link.source, ("links", name, "from")), (link.to, ("links", name, "to"))]
        for node, place in uses:
            if node is not None and node not in self.nodes:
                raise Misplaced(
                    f"there is no node `{node}`. {suggestion(node, self.nodes)}", *place
                )

    def _check_ways_out(self) -> None:
        try:
            self.downstream_order()
        except CycleError as error:
            loop = " -> ".join(error.args[1])
            raise Misplaced(
                f"the links form a loop: {loop}. Water only runs down, so remove or turn one.",
                "links",
            ) from None
        for name in self.nodes:
            if all(link.max_flow for link in self.links_from(name).values()):
                raise Misplaced(
                    f"a flood has no unlimited way out of `{name}`. Add a link from it without "
                    "`max_flow`, such as a spillway.",
                    "nodes",
                    name,
                )

    def _check_main_reservoir(self) -> None:
        main = self.main_reservoir
        if main not in self.reservoirs or np.ptp(self.storage_range(main)) <= 0:
            raise Misplaced(
                f"`{main}` cannot store water. Give it a `storage` with `max` above `min`.",
                "main_reservoir",
            )
        above = self.above(main)
        if not above & set(self.sites):
            raise Misplaced(
                "no water reaches the main reservoir. Give it, or a node above it, an `inflow`.",
                "nodes",
                main,
            )
        for name, link in self.links.items():
            if link.source in above - {main} and link.to not in above:
                raise Misplaced(
                    f"this link takes water from above `{main}` around it, and all water above "
                    "the main reservoir must reach it. Lead the link there, or move the diverted "
                    "share of the inflow to another node.",
                    "links",
                    name,
                )

    def _check_heads(self) -> None:
        for name, link in self.links.items():
            if link.tailwater is None:
                continue
            curve = self.nodes[link.source].curve
            if not (curve and curve.elevation):
                raise Misplaced(
                    f"the head needs the elevation of `{link.source}`. Give that node a "
                    "`curve.elevation`, or give the plant a `duty`.",
                    "links",
                    name,
                )
            if link.tailwater.to("m")[0] >= curve.elevation.to("m")[-1]:
                raise Misplaced(
                    f"the tailwater is above the full lake, so there is no head. Check it and "
                    f"its unit against the curve of `{link.source}`.",
                    *("links", name, "tailwater"),
                )

    def _check_groups(self) -> None:
        first: dict[str, Link] = {}
        for name, link in self.links.items():
            if link.group:
                other = first.setdefault(link.group, link)
                if (other.source, other.to) != (link.source, link.to):
                    raise Misplaced(
                        f"the links of group `{link.group}` must join the same two nodes. "
                        "Give them one `from` and one `to`, or remove the group.",
                        *("links", name, "group"),
                    )


def _reach(start: str, steps: list[tuple[str, str]]) -> set[str]:
    reached = {start}
    while more := {end for begin, end in steps if begin in reached} - reached:
        reached |= more
    return reached
