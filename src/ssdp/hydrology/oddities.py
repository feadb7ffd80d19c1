"""What is allowed in a study but is more often a slip, above all in a unit."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ssdp.arrays import Floats
from ssdp.errors import StudyError
from ssdp.study import Basin, Case, Study
from ssdp.study.basin import Link, Node
from ssdp.study.fields import MONTH_DAYS
from ssdp.study.units import Quantity, figure, size

_TURBINE_TO_RIVER = (0.01, 20)
_YEARS_STORED = (2 / 365, 20)
_HEAD = (1, 2000)  # m; the highest plants have about 1,900
_KWH_PER_M3_AND_M = 0.9 * 9.81 / 3600
_MOST_EVAPORATION = 4  # m a year
_FEW_YEARS = 10
_LARGE_BYPASS = 0.1  # of the mean flow
_NEARLY_ALWAYS = 0.98  # of the months
_SAME_RIVER = 0.95  # correlation of monthly volumes
_SCALED_COPY = 1 - 1e-6


def _local_inflows(basin: Basin, record: xr.Dataset) -> dict[str, Floats]:
    """Return each node's own inflow as `[year, month]`, January first."""
    series = record["series"].sortby("month").transpose("scenario", "month", "column")
    values, columns = series.to_numpy(), series["column"].to_numpy()
    return {
        name: values @ np.array([node.inflow.get(column, 0.0) for column in columns])
        for name, node in basin.nodes.items()
    }


def check_mean_inflows(study: Study, record: xr.Dataset) -> None:
    """Refuse a negative mean inflow of the main reservoir's own, or in all at any reservoir."""
    basins = {id(study.basin): (study.config.basin, study.basin)}
    for name, case in study.cases.items():
        basins.setdefault(id(case.basin), (f"config.yaml, case `{name}`", case.basin))
    for where, basin in basins.values():
        rivers, main = mean_rivers(basin, record), basin.main_reservoir
        rivers[main] = min(rivers[main], 12 * _local_inflows(basin, record)[main].mean())
        for name in basin.downstream_order():
            if name in basin.reservoirs and rivers[name] < 0:
                raise StudyError(
                    f"{where}, `nodes.{name}.inflow`: the mean inflow is negative "
                    f"({figure(rivers[name])} {basin.volume_unit} a year). Check the signs of the "
                    "shares here and above: the lower gauge takes 1, and the upper one -1."
                )


def mean_rivers(basin: Basin, record: xr.Dataset) -> dict[str, float]:
    """Return the mean annual inflow at and above each node: the most that can pass it."""
    column = record["series"].sum("month").mean("scenario").to_series()
    local = {
        name: sum(share * float(column[key]) for key, share in node.inflow.items())
        for name, node in basin.nodes.items()
    }
    return {name: sum(local[n] for n in sorted(basin.above(name))) for name in basin.nodes}


def annual_volume(flow: Quantity, unit: str) -> float:
    return float(flow.volumes(unit, MONTH_DAYS, MONTH_DAYS).sum())


def oddities(study: Study, record: xr.Dataset) -> list[str]:
    """Return a sentence or two for each. One that only some cases have names them."""
    cases: dict[str, list[str]] = {}
    by_basin: dict[int, list[str]] = {}  # most cases share the study's own
    for name, case in study.cases.items():
        if id(case.basin) not in by_basin:
            by_basin[id(case.basin)] = [
                *_of_changes(study.basin, case.basin),
                *_of_basin(case.basin, record),
                *_of_sites(case.basin, record),
                *_of_strays(case.basin),
            ]
        for line in [*by_basin[id(case.basin)], *_nothing_to_gain(case, record)]:
            cases.setdefault(line, []).append(name)
    lines = []
    for line, names in cases.items():
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        everywhere = len(names) == len(study.cases)
        lines.append(line if everywhere else f"In the case `{names[0]}`{more}: {line}")
    return [*lines, *_of_settings(study, record)]


def _of_settings(study: Study, record: xr.Dataset) -> Iterator[str]:
    if (years := record.sizes["scenario"]) < _FEW_YEARS:
        yield f"The record has under {_FEW_YEARS} years ({years}), so its scores say little."
    state, methods = study.config.hydrologic_state, {p.method for p in study.config.policies}
    if {"ssdp", "ssdp_no_forecast"} <= methods and not (state.forecast or state.previous_inflow):
        yield (
            "No month has a hydrologic state, so `ssdp` is the same as `ssdp_no_forecast`. "
            "List months under `hydrologic_state.previous_inflow`."
        )


def _nothing_to_gain(case: Case, record: xr.Dataset) -> Iterator[str]:
    basin = case.basin
    below, priced = basin.below(basin.main_reservoir), any(case.prices)
    links = [link for link in basin.links.values() if link.source in below]
    if not any((link.is_plant and priced) or link.demand or link.safe_flow for link in links):
        yield (
            f"There is nothing to gain: below `{basin.main_reservoir}` no link has a plant with a "
            "price, a `demand` or a `safe_flow`, so all policies score the same."
        )
    elif (
        len({price for month in range(12) for price, _ in case.price_blocks(month)}) == 1
        and not any(link.efficiency or link.demand or link.safe_flow for link in links)
        and _share_of_easy_months(basin, record) >= _NEARLY_ALWAYS
    ):
        yield (
            "There is little to optimise: prices are flat, each plant has a constant `duty`, there "
            "is no `demand`, and the turbines can take nearly every month's flow as it comes. "
            "Give monthly `prices`, or a head that varies (`efficiency` and `tailwater`)."
        )


def _share_of_easy_months(basin: Basin, record: xr.Dataset) -> float:
    """Return how often the unregulated river meets every minimum and fits the best turbines."""

    def volumes(flow: Quantity | None, default: float) -> Floats:
        unit = basin.volume_unit
        return flow.volumes(unit, MONTH_DAYS, MONTH_DAYS) if flow else np.full(12, default)

    local = _local_inflows(basin, record)
    easy = np.ones_like(local[basin.main_reservoir], bool)
    for name in basin.below(basin.main_reservoir):
        river = sum(local[node] for node in sorted(basin.above(name)))
        links = basin.links_from(name).values()
        easy &= river >= sum(volumes(link.min_flow, 0) for link in links)
        duties = [link.duty.to("kWh/m3")[0] if link.duty else 0 for link in links]
        easy &= river <= sum(
            volumes(link.max_flow, np.inf) if duty == max(duties) else volumes(link.min_flow, 0)
            for link, duty in zip(links, duties, strict=True)
        )
    return float(easy.mean())


def _of_changes(old: Basin, new: Basin) -> Iterator[str]:
    before = _sizes(old)
    for key, (written, now) in _sizes(new).items():
        # Zero is how a plant is switched off, and no slip in a unit gives it.
        if now and key in before and before[key][1]:
            ratio = now / before[key][1]
            if not _within(ratio, (0.1001, 9.99)):
                yield (
                    f"`{key}` goes from {before[key][0]} to {written}, which is {_ratio(ratio)} "
                    "what it was. Check its unit."
                )


def _sizes(basin: Basin) -> dict[str, tuple[Quantity, float]]:
    """Return each capacity and duty as written, and in a unit that allows comparing."""
    sizes = {}
    for name, node in basin.nodes.items():
        if node.storage:
            sizes[f"{name}.storage.max"] = node.storage.max, float(node.storage.max.to("m3")[0])
    for name, link in basin.links.items():
        if link.max_flow:
            sizes[f"{name}.max_flow"] = link.max_flow, annual_volume(link.max_flow, "m3")
        if link.duty:
            sizes[f"{name}.duty"] = link.duty, float(link.duty.to("kWh/m3")[0])
    return sizes


def _of_strays(basin: Basin) -> Iterator[str]:
    joined = basin.joined_to(basin.main_reservoir)
    if strays := [f"`{name}`" for name in basin.nodes if name not in joined]:
        yield (
            f"No link joins {', '.join(strays)} to the river of `{basin.main_reservoir}`. "
            "A link without `to` leaves the basin: check that none is missing."
        )


def _of_sites(basin: Basin, record: xr.Dataset) -> Iterator[str]:
    """Find a gauge of the whole river that is given as a local inflow."""
    local = _local_inflows(basin, record)
    for lower in basin.sites:
        shares = basin.nodes[lower].inflow
        if set(shares.values()) != {1}:  # whoever scales or subtracts has thought about it
            continue
        above = basin.above(lower) - {lower}
        for upper in sorted(above, key=lambda name: (-local[name].mean(), name)):
            low, up = local[lower].ravel(), local[upper].ravel()
            if not (np.ptp(low) and np.ptp(up)):
                continue
            larger, correlation = np.mean(low >= up), np.corrcoef(low, up)[0, 1]
            if correlation > _SCALED_COPY and not np.allclose(low, up):
                continue  # one estimate, which its publisher has shared out by area
            if larger >= _NEARLY_ALWAYS and correlation >= _SAME_RIVER:
                yield (
                    f"The inflow of `{lower}` may include that of `{upper}`, which would count it "
                    f"twice: it is as large or larger in {larger:.0%} of months, with a "
                    f"correlation of {correlation:.2f}. `inflow` is the local inflow. If the "
                    "series is cumulative, subtract the one above: `inflow: {LOWER: 1, UPPER: -1}`."
                )
                break


def _of_basin(basin: Basin, record: xr.Dataset) -> Iterator[str]:
    for name, river in mean_rivers(basin, record).items():
        node, links = basin.nodes[name], basin.links_from(name)
        if river <= 0:
            yield f"No water reaches `{name}` on average. Check its `inflow`, and the links to it."
            continue
        yield from _of_flows(name, links, river, basin.volume_unit)
        if node.storage:
            yield from _of_storage(basin, name, river)
            yield from _of_surface(name, node, river * size(basin.volume_unit))
        for key, link in links.items():
            if link.is_plant:
                yield from _of_plant(key, link, node)


def _of_flows(node: str, links: dict[str, Link], river: float, unit: str) -> Iterator[str]:
    mean = f"the mean flow at `{node}` ({figure(river)} {unit} a year)"
    units = "Check its unit, and the record's."
    safe = 0.0
    for name, link in links.items():
        most = annual_volume(link.max_flow, unit) if link.max_flow else np.inf
        safe += min(most, annual_volume(link.safe_flow, unit) if link.safe_flow else np.inf)
        if link.is_plant and not link.max_flow:
            yield f"The plant `{name}` has no `max_flow`, so it can use any flood."
        elif link.is_plant and most and not _within(most / river, _TURBINE_TO_RIVER):
            yield f"The `max_flow` of `{name}` is {_ratio(most / river)} {mean}. {units}"
        for key, flow in (("min_flow", link.min_flow), ("demand", link.demand)):
            if flow and (ratio := annual_volume(flow, unit) / river) > 1:
                yield f"The `{key}` of `{name}` is {_ratio(ratio)} {mean}. {units}"
        if link.min_flow and not (link.is_plant or link.demand):
            share = annual_volume(link.min_flow, unit) / river
            # A link to somewhere else is a diversion, which turbined water could not serve.
            beside = [key for key, k in links.items() if k.is_plant and k.to == link.to]
            if beside and _LARGE_BYPASS < share <= 1:
                yield (
                    f"The `min_flow` of `{name}` takes {share:.0%} of {mean} around the plant "
                    f"`{beside[0]}`. If turbined water counts toward it, lead both links to a "
                    "junction, and put the `min_flow` on the link out of that."
                )
    if safe < river:
        yield f"The `safe_flow` out of `{node}` is below {mean}, so it must flood. {units}"


def _of_storage(basin: Basin, name: str, river: float) -> Iterator[str]:
    years = float(np.ptp(basin.storage_range(name))) / river
    if years > _YEARS_STORED[1] or (years < _YEARS_STORED[0] and name == basin.main_reservoir):
        held = f"{years:,.0f} years" if years > 1 else f"only {years * 365 * 24:.2g} hours"
        yield f"`{name}` holds {held} of its inflow. Check the units of `storage` and the record."


def _of_surface(name: str, node: Node, river_m3: float) -> Iterator[str]:
    if not (node.curve and node.curve.area):
        return
    area = node.curve.area.to("m2")
    if node.curve.elevation:
        filled = float(np.trapezoid(area, node.curve.elevation.to("m")))
        stored = float(np.ptp(node.curve.storage.to("m3")))
        if filled and not _within(filled / stored, (0.5, 2)):
            yield (
                f"In the curve of `{name}`, area times rise is {_ratio(filled / stored)} the "
                "storage, and they should agree. Check the three units."
            )
    if node.evaporation:
        depth = float(node.evaporation.by_month("m").sum())
        if abs(depth) > _MOST_EVAPORATION:
            yield f"`{name}` evaporates {depth:.3g} m a year. Give each month's depth, in its unit."
        elif depth * area[-1] > river_m3:
            yield f"When full, `{name}` evaporates more than its inflow. Check the unit of `area`."


def _of_plant(name: str, link: Link, source: Node) -> Iterator[str]:
    if link.duty:
        head, keys = float(link.duty.to("kWh/m3")[0]) / _KWH_PER_M3_AND_M, "`duty`"
    else:
        assert link.tailwater and source.curve and source.curve.elevation
        head = float(source.curve.elevation.to("m")[-1] - link.tailwater.to("m")[0])
        keys = "`tailwater` and `elevation`"
    if not _within(head, _HEAD):
        yield f"The plant `{name}` would have a head of {figure(head)} m. Check the unit of {keys}."
    if link.efficiency and link.efficiency < 0.5:
        yield f"The plant `{name}` has an efficiency of only {link.efficiency:.0%}."


def _within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]


def _ratio(ratio: float) -> str:
    if ratio < 0.1:
        return f"1/{1 / ratio:,.0f} of"
    return f"{ratio:,.0f} times" if ratio >= 10 else f"{ratio:.2f} times"
