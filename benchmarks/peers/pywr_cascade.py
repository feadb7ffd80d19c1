"""The daily run of a rule curve in pywr, from its compiled parameters and recorders alone.

pywr solves a linear program for each day. A reservoir is steered by letting all its water out and
paying for what comes back, up to the storage that it aims at. That takes fewer parameters than a
formula for the release, and minimum flows can still draw it down.
"""

import numpy as np
import pandas as pd
from pywr.model import Model
from pywr.nodes import Input, Link, Output, Storage
from pywr.parameters import (
    AggregatedParameter,
    ArrayIndexedParameter,
    MonthlyProfileParameter,
    Polynomial1DParameter,
    StorageParameter,
)
from pywr.parameters.control_curves import ControlCurveInterpolatedParameter
from pywr.recorders import NumpyArrayNodeRecorder, NumpyArrayStorageRecorder

from benchmarks.peers.basin import MONTH_DAYS, Basin

# Costs are in GWh for each volume, and these outrank any plant's duty.
_PAST_THE_PLANT, _BELOW_MAIN, _MAIN, _ELSEWHERE = 10.0, 100.0, 200.0, 300.0
_FAST = dict.fromkeys(
    ("set_fixed_flows_once", "set_fixed_costs_once", "set_fixed_factors_once", "use_unsafe_api"),
    True,
)


def _daily(model, by_month):
    """Return a month's volume as a day's: a constant where it is one, which pywr sets once."""
    rates = by_month[:, 0] / MONTH_DAYS
    return rates[0] if np.allclose(rates, rates[0]) else MonthlyProfileParameter(model, rates)


def _add_links(model, basin, junctions):
    recorders = []
    for way in (way for ways in basin.ways.values() for way in ways):
        cost = -basin.full_duty(way)
        if way.source == basin.main and not way.is_plant:
            cost = _PAST_THE_PLANT  # a lake above its curve waits for its plant, unless it is full
        node = (Link if way.to else Output)(model, f"link {way.links[0]}", cost=cost)
        node.min_flow, node.max_flow = _daily(model, way.minimum), _daily(model, way.capacity)
        junctions[way.source].connect(node)
        if way.to:
            node.connect(junctions[way.to])
        recorders.append((way, NumpyArrayNodeRecorder(model, node)))
    return recorders


def _add_reservoirs(model, basin, junctions, initial):
    lakes, volumes = {}, {}
    for name, (low, high) in basin.ranges.items():
        is_main = name == basin.main
        lake = lakes[name] = Storage(
            model, f"lake {name}", outputs=1 + is_main, initial_volume=initial[name]
        )
        lake.min_volume, lake.max_volume = basin.floor if is_main else low, high
        volumes[name] = StorageParameter(model, lake)
        lake.inputs[0].min_flow = lake.inputs[0].max_flow = volumes[name]
        lake.connect(junctions[name])
        junctions[name].connect(lake, to_slot=0)
    for name in set(lakes) - {basin.main}:
        line = basin.following(name)
        aim = Polynomial1DParameter(model, line, storage_node=lakes[basin.main])
        lakes[name].outputs[0].max_flow = aim
        lakes[name].cost = -(_BELOW_MAIN if name in basin.below else _ELSEWHERE)
    return lakes, volumes[basin.main]


def _steer_main(model, basin, junction, lake, volume, curve, dates):
    """Aim each day at an equal part of the way to the month's target."""
    days_left = (dates.days_in_month - dates.day + 1).to_numpy()
    kept = ArrayIndexedParameter(model, 1 - 1 / days_left)
    gained = ArrayIndexedParameter(model, curve[dates.month - 1] / days_left)
    aim = AggregatedParameter(
        model, [AggregatedParameter(model, [volume, kept], "product"), gained], "sum"
    )
    refill = Link(model, "refill", max_flow=aim, cost=-_MAIN)
    junction.connect(refill)
    refill.connect(lake, to_slot=1)

    inner = basin.knots[(basin.knots > 0) & (basin.knots < basin.top)][::-1]
    areas = np.interp([basin.top, *inner, 0], basin.knots, basin.area)
    area = ControlCurveInterpolatedParameter(model, lake, list(inner / basin.top), areas)
    depth = basin.depth[dates.month - 1] / dates.days_in_month.to_numpy()
    loss = AggregatedParameter(model, [area, ArrayIndexedParameter(model, depth)], "product")
    junction.connect(Output(model, "evaporation", min_flow=loss, max_flow=loss))


def simulate(case, days, curve, initial, solver="glpk-edge"):
    """Return each reservoir's storage, each way's flow, and the basin's energy, by day."""
    basin, dates = Basin(case), pd.DatetimeIndex(days["time"].to_numpy())
    model = Model(solver=solver, solver_args=dict(_FAST), start=dates[0], end=dates[-1])
    junctions = {name: Link(model, name) for name in basin.nodes}
    for site, inflow in basin.inflows(days["series"]).items():
        flow = ArrayIndexedParameter(model, inflow)
        Input(model, f"inflow {site}", min_flow=flow, max_flow=flow).connect(junctions[site])
    links = _add_links(model, basin, junctions)
    lakes, volume = _add_reservoirs(model, basin, junctions, initial)
    _steer_main(model, basin, junctions[basin.main], lakes[basin.main], volume, curve, dates)
    stored = {name: NumpyArrayStorageRecorder(model, lake) for name, lake in lakes.items()}

    model.run()

    storage = {name: recorder.data[:, 0] for name, recorder in stored.items()}
    flow = {way.links[0]: recorder.data[:, 0] for way, recorder in links}
    main = np.append(initial[basin.main], storage[basin.main])
    elevation = np.interp((main[:-1] + main[1:]) / 2, basin.knots, basin.elevation)
    energy = sum(flow[way.links[0]] * (way.duty + way.per_metre * elevation) for way, _ in links)
    return storage, flow, energy
