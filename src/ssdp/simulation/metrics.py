"""What a run is scored on."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from ssdp.netcdf import cf_volume, described


def annual_totals(run: xr.Dataset) -> pd.DataFrame:
    """Return each year's benefit, penalty, net benefit, energy, shortfall and evaporation."""
    by_step = {
        "benefit": run["benefit"],
        "penalty": run["penalty"],
        "net_benefit": run["benefit"] - run["penalty"],
        "energy": run["energy"].sum("plant"),
        "shortfall": run["shortfall"].sum("link"),
        "evaporation": run["evaporation"].sum("reservoir"),
    }
    steps = pd.DataFrame({name: values.to_numpy() for name, values in by_step.items()})
    return steps.groupby(run["year"].to_numpy()).sum().rename_axis("year")


def score(run: xr.Dataset) -> dict[str, float]:
    """Return a run's row of summary.csv: annual means, and then other metrics."""
    annual = annual_totals(run)
    storage = run["storage"].sel(reservoir=run.attrs["main_reservoir"])
    return {str(name): float(mean) for name, mean in annual.mean().items()} | {
        "mean_storage": float(storage.mean()),
    }


def scores_of(runs: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Return the contents of scores.nc, from one policy's runs by their step."""
    first = next(iter(runs.values()))
    volume = cf_volume(first.attrs["volume_unit"])
    units = {"energy": "GW h", "shortfall": volume, "evaporation": volume, "mean_storage": volume}
    rows = pd.DataFrame([score(run) for run in runs.values()])
    annual = [annual_totals(run)["net_benefit"] for run in runs.values()]
    scores = xr.Dataset(
        {
            name: ("run", rows[name], described(name.replace("_", " "), units.get(name, "1")))
            for name in rows
        },
        {
            "step": ("run", list(runs), {"long_name": "length of the step"}),
            "year": annual[0].index.to_numpy(),
        },
    )
    scores["annual_net_benefit"] = ("run", "year"), np.array(annual), described("net benefit")
    return scores
