"""The hydrologic state X, and the inflow Y that it tells of: the paper's Table 3."""

import numpy as np
import xarray as xr

from ssdp.arrays import Floats
from ssdp.errors import StudyError
from ssdp.hydrology.record import month_starts
from ssdp.netcdf import described
from ssdp.study import HydrologicState

NO_STATE, FORECAST, PREVIOUS_INFLOW = range(3)

_KINDS = {
    "long_name": "what the month's hydrologic state is",
    "flag_values": np.arange(3, dtype=np.int8),
    "flag_meanings": "none forecast previous_inflow",
}


def following_year(values: xr.DataArray) -> Floats:
    """Return each scenario's next year of `values`, or NaN where that is not among them."""
    return values.reindex(scenario=values["scenario"].to_numpy() + 1).to_numpy()


def outcomes(record: xr.Dataset, settings: HydrologicState) -> Floats:
    """Return Y: the main reservoir's inflow through the season's end, or this month's alone."""
    inflow = record["main_inflow"].to_numpy()
    # A season may run past the last year, for which the mean must stand in.
    after = following_year(record["main_inflow"])
    two_years = np.hstack([inflow, np.where(np.isnan(after), inflow.mean(axis=0), after)])
    outcome = inflow.copy()
    for stage, month in enumerate(record["month"].to_numpy()):
        if month in settings.forecast and month not in settings.this_month_only:
            assert settings.season_end is not None
            length = (settings.season_end - month) % 12 + 1
            outcome[:, stage] = two_years[:, stage : stage + length].sum(axis=1)
    return outcome


def add_state(
    record: xr.Dataset, settings: HydrologicState, fitted: xr.Dataset | None = None
) -> xr.Dataset:
    """Make scenarios of a record's years: add `state`, `outcome` and equal weights.

    Whatever must be estimated comes from the years in `fitted`, by default the record's own.
    """
    fitted = record if fitted is None else fitted
    state = _states(record, settings, fitted)
    own = state if fitted is record else _states(fitted, settings, fitted)
    months = record["month"].to_numpy()
    kind = FORECAST * np.isin(months, settings.forecast)
    kind += PREVIOUS_INFLOW * np.isin(months, settings.previous_inflow)
    kind[np.ptp(own, axis=0) <= 1e-12 * np.abs(own).max(axis=0)] = NO_STATE
    grid, count = ("scenario", "month"), record.sizes["scenario"]
    return record.assign(
        state=(
            grid,
            np.where(kind == NO_STATE, 0.0, state),
            described("hydrologic state: a forecast, last month's inflow, or 0 without a state"),
        ),
        state_kind=("month", kind.astype(np.int8), _KINDS),
        outcome=(
            grid,
            outcomes(record, settings),
            described("inflow that the state tells of", record["series"].attrs["units"]),
        ),
        weight=("scenario", np.full(count, 1 / count), described("probability of the scenario")),
    )


def _states(record: xr.Dataset, settings: HydrologicState, fitted: xr.Dataset) -> Floats:
    months = record["month"].to_numpy()
    before = record["main_inflow_before"].fillna(float(fitted["main_inflow"][:, -1].mean()))
    previous = np.column_stack([before, record["main_inflow"][:, :-1]])
    state = np.where(np.isin(months, settings.previous_inflow), previous, 0.0)
    state = np.where(np.isin(months, settings.forecast), record["forecast"], state)
    if np.any(missing := np.isnan(state)):
        file = record.attrs.get("forecast_file", "records.forecasts")
        raise StudyError(
            f"{file}: there is no forecast for {month_starts(record)[missing][0]}, and "
            f"{missing.sum()} are missing in all. Add them, or narrow `scenarios.years` or "
            "`hydrologic_state.forecast` in config.yaml."
        )
    return state
