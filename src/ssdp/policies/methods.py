"""Every method by its name in config.yaml: how it is solved, and how its result is operated."""

from collections.abc import Callable
from typing import NamedTuple

import xarray as xr

from ssdp.hydrology.fitted import Hydrology
from ssdp.policies.foresight import ForesightPolicy, solve_foresight
from ssdp.policies.sampling import solve_ssdp
from ssdp.policies.table import table_policy
from ssdp.river import System
from ssdp.simulation import Policy
from ssdp.study import PolicySpec


class Method(NamedTuple):
    solve: Callable[[System, Hydrology, PolicySpec, int], xr.Dataset]
    operate: Callable[[System, xr.Dataset], Policy]


METHODS: dict[str, Method] = {
    "ssdp": Method(lambda system, years, _, n: solve_ssdp(system, years, n), table_policy),
    "ssdp_no_forecast": Method(
        lambda system, years, _, n: solve_ssdp(system, years, n, use_state=False), table_policy
    ),
    "perfect_foresight": Method(
        lambda system, years, *_: solve_foresight(system, years.record), ForesightPolicy
    ),
}


def solve(
    system: System, hydrology: Hydrology, policy: PolicySpec | str = "ssdp", threads: int = 1
) -> xr.Dataset:
    """Fit a policy, and return the contents of its policy.nc."""
    spec = PolicySpec.model_validate({"method": policy}) if isinstance(policy, str) else policy
    table = METHODS[spec.method].solve(system, hydrology, spec, threads)
    return table.assign_attrs(method=spec.method, volume_unit=system.basin.volume_unit)


def make_policy(system: System, table: xr.Dataset) -> Policy:
    """Return the policy that operates by what `solve` returned."""
    return METHODS[table.attrs["method"]].operate(system, table)
