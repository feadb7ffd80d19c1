"""The entries under `policies` in config.yaml."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from ssdp.study.fields import FolderName, Model

Method = Literal["ssdp", "ssdp_no_forecast", "perfect_foresight"]


class PolicySpec(Model):
    """A policy, with settings of its own."""

    method: Method
    label: FolderName | None = Field(None, alias="name")
    """Its name in the results. The default is the method's."""
    solver: dict[str, Any] = {}
    """Solver settings that hold for this policy alone."""

    @property
    def name(self) -> str:
        return self.label or self.method

    @property
    def has_foresight(self) -> bool:
        return self.method == "perfect_foresight"

    @property
    def steps(self) -> tuple[str, ...]:
        """The simulations that the policy runs in."""
        return ("monthly",) if self.has_foresight else ("monthly", "daily")


def _entry(value: object) -> object:
    return {"method": value} if isinstance(value, str) else value


PolicyEntry = Annotated[
    PolicySpec, BeforeValidator(_entry, json_schema_input_type=Method | PolicySpec)
]
