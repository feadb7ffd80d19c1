"""The limit: perfect foresight as a linear program over the whole record.

Head and evaporation are not linear, so the program is solved again about each solution. A storage
that turns back has its reach halved, and so have all when the simulator finds a plan no better.

`solver.discount` plays no part: the limit is on the mean annual net benefit that policies are
scored by, and a cycle has no first year to discount from.

The program routes by worth alone, and the simulator by rank: a node's own minimums first, then
water for a follower in deficit. Where that rank binds, a month's benefit is not concave in storage,
and the plan, though it can be run, may earn less than that of `perfect_foresight`.
"""

import logging
import time

import highspy
import numpy as np
import xarray as xr

from ssdp.arrays import Floats
from ssdp.netcdf import cf_volume, described
from ssdp.policies.linear import check_optimal, is_optimal, run_highs, yearly_basis
from ssdp.policies.program import Plan, Program
from ssdp.river import System, tables
from ssdp.river.benefit import charges
from ssdp.simulation import Order, Policy, Situation
from ssdp.simulation.run import operate
from ssdp.simulation.timeline import Timeline, make_timeline

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_NEWS = 3
_AGREEMENT = 0.002  # between the program's net benefit and the simulator's
_GAIN_PER_TOLERANCE = 0.02  # benefit is far flatter than the targets that `tolerance` is for


def solve_optimum(
    system: System, record: xr.Dataset, days: xr.Dataset | None = None, free: bool = True
) -> xr.Dataset:
    """Return the best storages of every step: daily if `days` are given, under Δ unless `free`."""
    timeline, solver = make_timeline(system, record, days), system.case.solver
    program = Program(system, timeline, free)
    years, plan = len(timeline.year) // 12, program.first_guess()
    reach = np.where(program.curved, program.lakes["high"], np.inf) * np.ones_like(plan.storage)
    move, basis = np.zeros_like(reach), None
    if timeline.daily:
        log.info("optimum: solving %d days, year by year and then together", len(timeline.time))
        plan = plan._replace(storage=_from_months(system, record, timeline, free))
        first = timeline.first[::12]
        bounds = first * program.rows, program.first_column[first]
        basis = yearly_basis(program.about(plan, reach), program.write(plan), *bounds)
    best, best_value, last_value = plan, -np.inf, -np.inf
    converged, told = False, time.monotonic()
    for sweeps in range(1, solver.max_sweeps + 1):
        about = plan
        plan, basis = _solve(program, about, reach, basis)
        value, turnover = _replay(system, timeline, _table(system, timeline, plan.storage, free))
        if time.monotonic() > told + _SECONDS_BETWEEN_NEWS:
            told = time.monotonic()
            log.info("optimum: program %d earns %.6g a year", sweeps, value / years)
        if value > best_value:
            best, best_value = plan, value
        enough = _GAIN_PER_TOLERANCE * solver.tolerance * turnover
        if not program.curved.any() or abs(value - last_value) <= enough:
            converged = True
            break
        move, last_move = plan.storage - about.storage, move
        turned = (move * last_move < 0) & program.curved
        reach = np.where(turned, np.minimum(reach, np.abs(move) + np.abs(last_move)) / 2, reach)
        if value < best_value:
            reach /= 2
        last_value = value
    else:
        log.warning(
            "optimum has not settled after %d sweeps. Raise `solver.max_sweeps` in config.yaml.",
            sweeps,
        )
    objective = program.net_benefit(best)
    if abs(objective - best_value) > _AGREEMENT * turnover:
        log.warning(
            "optimum: the program expects %.6g a year, but its plan earns %.6g in the simulator, "
            "which routes by rules that no linear program holds. The true limit may be higher.%s",
            *(objective / years, best_value / years),
            " Use `perfect_foresight`, which follows them." * program.passes_deficits,
        )
    return _table(system, timeline, best.storage, free).assign_attrs(
        sweeps=np.int32(sweeps), converged=np.int32(converged), objective=objective / years
    )


def _table(system: System, timeline: Timeline, storage: Floats, free: bool) -> xr.Dataset:
    attrs = described("planned storage at the step's end", cf_volume(system.basin.volume_unit))
    return xr.Dataset(
        {"planned_storage": (("time", "reservoir"), storage, attrs)},
        {
            "time": timeline.time,
            "year": ("time", timeline.year[timeline.month_of_step]),
            "reservoir": system.reservoirs,
        },
        {
            "step": "daily" if timeline.daily else "monthly",
            "followers": "free" if free else "delta",
        },
    )


def _replay(system: System, timeline: Timeline, table: xr.Dataset) -> tuple[float, float]:
    """Return a plan's total net benefit in the simulator, and the size of what makes it up."""
    policy = OptimumPolicy(system, table)
    account = operate(system, policy, timeline, policy.plan_start).account
    network = (system.daily if timeline.daily else system.monthly).network
    benefit, cost = account[:, tables.BENEFIT].sum(), charges(network, account).sum()
    return benefit - cost, abs(benefit) + cost


def _solve(
    program: Program, about: Plan, reach: Floats, basis: highspy.HighsBasis | None
) -> tuple[Plan, highspy.HighsBasis]:
    """Solve the program about one plan, starting from the last one's basis."""
    while True:
        highs = run_highs(program.about(about, reach), basis)
        if not is_optimal(highs) and np.any(reach < program.lakes["high"]):
            reach = 4 * reach + 1e-4 * program.lakes["high"]  # new lines may need more room
            continue
        check_optimal(highs)
        plan, basis = program.read(np.array(highs.getSolution().col_value)), highs.getBasis()
        if not program.deter_false_deficits(plan):
            return plan, basis


def _from_months(system: System, record: xr.Dataset, timeline: Timeline, free: bool) -> Floats:
    """Return daily storages on straight lines between those of the monthly optimum."""
    monthly = solve_optimum(system, record, None, free)["planned_storage"].to_numpy()
    ends = np.arange(len(timeline.time)) + 1
    lines = [np.interp(ends, timeline.first[1:], row, period=len(ends)) for row in monthly.T]
    return np.maximum(np.transpose(lines), timeline.steps.floor)


class OptimumPolicy(Policy):
    """Steers to the planned storages."""

    def __init__(self, system: System, table: xr.Dataset) -> None:
        self.system = system
        self.storage = table["planned_storage"].sel(reservoir=system.reservoirs).to_numpy()
        self.plan_start = self.storage[-1]
        self.decides_daily = table.attrs["step"] == "daily"
        self.follows_delta = table.attrs["followers"] == "delta"
        firsts = np.flatnonzero(table["time"].dt.day.to_numpy() == 1).reshape(-1, 12)
        self.first = dict(zip(table["year"].values[firsts[:, 0]], firsts, strict=True))

    def order(self, now: Situation) -> Order:
        targets = self.storage[self.first[now.year][now.stage] + now.day]
        if self.follows_delta and not self.decides_daily:
            # The plan has already weighed the minimum flows.
            return Order.storage(self.system, targets[self.system.main])._replace(guard=False)
        return Order.storages(targets)
