"""A rule curve: a target storage for the end of each month, tuned by simulating it.

The release steers for the target, between the least that meets the minimum flows and the most that
the plants can use.
"""

import numpy as np
import xarray as xr
from scipy.optimize import differential_evolution

from ssdp.arrays import Floats, Ints
from ssdp.errors import StudyError
from ssdp.jit import kernel
from ssdp.netcdf import cf_volume, described
from ssdp.river import System
from ssdp.river.free import Steps
from ssdp.river.month import River, aim_at_storage, begin_month, raise_for_minimums
from ssdp.river.tables import Lanes
from ssdp.simulation import Order, Policy, Situation
from ssdp.simulation.run import usual_start
from ssdp.simulation.timeline import make_timeline
from ssdp.study.units import Quantity

_POPULATION_PER_TARGET, _GENERATIONS = 4, 400
_WARM_UP_YEARS = 8  # of the record's end, run first and not scored: a short stand-in for a pass


@kernel
def _run_curves(
    river: River,
    steps: Steps,
    sequence: Ints,
    unscored: int,
    curves: Floats,
    bounds: Floats,
    lanes: Lanes,
    total: Floats,
) -> None:
    """Add up each lane's net benefit under `curves[month, lane]`, from its `start`."""
    for count in range(len(sequence)):
        step = sequence[count]
        month = steps.month[step]
        for i in range(len(total)):
            lanes.leap[i], lanes.end[i] = steps.leap[step], curves[month, i]
            for node in range(steps.inflow.shape[1]):
                lanes.inflow[node, i] = steps.inflow[step, node]
        begin_month(river, month, lanes)
        aim_at_storage(river, month, lanes, bounds[month, 0], bounds[month, 1])
        raise_for_minimums(river, month, lanes)
        for i in range(len(total)):
            total[i] += lanes.net[i] if count >= unscored else 0.0
            lanes.start[i] = lanes.end[i]


def release_bounds(system: System) -> Floats:
    """Return the least and the most that each reservoir releases at will: [month, 2, reservoir]."""
    most = system.usable[:, [system.nodes.index(name) for name in system.reservoirs]]
    return np.stack([np.zeros_like(most), most], axis=1)


def tune_curve(system: System, record: xr.Dataset) -> tuple[Floats, dict]:
    """Return the best twelve targets, January first, by seeded differential evolution."""
    timeline = make_timeline(system, record)
    every = np.arange(len(timeline.time))
    warm_up = every[-12 * _WARM_UP_YEARS :]
    sequence = np.concatenate([warm_up, every])
    bounds = np.ascontiguousarray(release_bounds(system)[:, :, system.main])
    start, lanes = usual_start(system, timeline)[system.main], system.lanes(1)

    def loss(curves: Floats) -> Floats:
        nonlocal lanes
        total = np.zeros(curves.shape[1])
        lanes = lanes if len(lanes.start) == len(total) else system.lanes(len(total))
        lanes.start[:] = start
        curves = np.ascontiguousarray(curves)
        _run_curves(
            system.river, timeline.steps, sequence, len(warm_up), curves, bounds, lanes, total
        )
        return -total

    best = differential_evolution(
        loss,
        list(zip(system.floor[:, system.main], system.ceiling[:, system.main], strict=True)),
        popsize=_POPULATION_PER_TARGET,
        maxiter=_GENERATIONS,
        tol=1e-5,
        recombination=0.9,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=0,
    )
    return best.x, {"sweeps": np.int32(best.nit), "converged": np.int32(best.success)}


def solve_rule_curve(
    system: System, record: xr.Dataset, given: Quantity | None = None
) -> xr.Dataset:
    """Return the user's curve if one is `given`, or else a tuned one."""
    unit = system.basin.volume_unit
    if given is None:
        curve, status = tune_curve(system, record)
    else:
        curve, status = given.by_month(unit), {"sweeps": np.int32(0), "converged": np.int32(1)}
        low, high = system.basin.storage_range(system.basin.main_reservoir)
        if curve.min() < low - 1e-9 * high or curve.max() > high * (1 + 1e-9):
            raise StudyError(
                f"config.yaml, `policies.storages`: {given} leaves the main reservoir's range. "
                f"Give targets from {low:g} to {high:g} {unit}."
            )
    attrs = described("target storage at the month's end", cf_volume(unit))
    table = xr.Dataset({"target_storage": ("month", curve, attrs)}, {"month": range(1, 13)}, status)
    return table.sel(month=record["month"].to_numpy())


class RuleCurvePolicy(Policy):
    """Steers the main reservoir for its curve."""

    def __init__(self, system: System, table: xr.Dataset) -> None:
        curve = table["target_storage"].sortby("month").to_numpy()
        bounds = release_bounds(system)[:, :, system.main]
        self.orders = [Order.storage(system, curve[m], *bounds[m]) for m in range(12)]

    def order(self, now: Situation) -> Order:
        return self.orders[now.month]
