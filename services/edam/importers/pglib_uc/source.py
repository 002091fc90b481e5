"""The JSON format of the pglib-uc unit commitment benchmarks."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from edam_core.case.faults import Fault, InputError
from edam_core.case.reading.table_file import read_text
from edam_core.case.settings import Amount


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Start(_Record):
    lag: Amount
    cost: Amount


class Point(_Record):
    mw: float
    cost: float


class Thermal(_Record):
    name: str | None = None
    must_run: bool
    power_output_minimum: Amount
    power_output_maximum: Amount
    ramp_up_limit: Amount
    ramp_down_limit: Amount
    ramp_startup_limit: Amount
    ramp_shutdown_limit: Amount
    time_up_minimum: Amount
    time_down_minimum: Amount
    power_output_t0: Amount
    unit_on_t0: bool
    time_up_t0: Amount
    time_down_t0: Amount
    startup: Annotated[list[Start], Field(min_length=1)]
    piecewise_production: Annotated[list[Point], Field(min_length=1)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for limit in ("power_output_maximum", "ramp_startup_limit", "ramp_shutdown_limit"):
            if getattr(self, limit) < self.power_output_minimum:
                raise ValueError(f"{limit} is below power_output_minimum")
        if self.startup[0].lag > max(self.time_down_minimum, 1):
            raise ValueError("the first startup lag is longer than time_down_minimum")
        if any(b.lag <= a.lag or b.cost < a.cost for a, b in pairwise(self.startup)):
            raise ValueError("startup lags must rise, and a colder start cannot cost less")
        return self


class Renewable(_Record):
    name: str | None = None
    power_output_minimum: list[Amount]
    power_output_maximum: list[Amount]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        limits = zip(self.power_output_minimum, self.power_output_maximum, strict=False)
        if crossed := [period for period, (low, high) in enumerate(limits, 1) if low > high]:
            raise ValueError(f"the minimum is above the maximum in period {crossed[0]}")
        return self


class Instance(_Record):
    time_periods: Annotated[int, Field(ge=1)]
    demand: list[Amount]
    reserves: list[Amount]
    thermal_generators: Annotated[dict[str, Thermal], Field(min_length=1)]
    renewable_generators: dict[str, Renewable] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        series = {"demand": self.demand, "reserves": self.reserves}
        for name, unit in self.renewable_generators.items():
            series[f"power_output_minimum of {name}"] = unit.power_output_minimum
            series[f"power_output_maximum of {name}"] = unit.power_output_maximum
        for name, values in series.items():
            if len(values) != self.time_periods:
                raise ValueError(f"{name} has {len(values)} values, not {self.time_periods}")
        if twice := sorted(self.thermal_generators.keys() & self.renewable_generators.keys()):
            raise ValueError(f"{twice[0]} is both a thermal and a renewable generator")
        return self


def read_instance(path: Path) -> Instance:
    try:
        return Instance.model_validate_json(read_text(path))
    except ValidationError as error:
        raise InputError(
            Fault(
                path.name,
                None,
                ".".join(map(str, detail["loc"])) or None,
                detail["msg"].removeprefix("Value error, "),
            )
            for detail in error.errors()
        ) from None
