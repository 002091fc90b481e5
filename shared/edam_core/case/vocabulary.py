"""The market's closed sets of words."""

from enum import StrEnum


class Kind(StrEnum):
    GENERATOR = "generator"
    WIND = "wind"
    SOLAR = "solar"
    STORAGE = "storage"
    HYBRID = "hybrid"
    PUMPED_HYDRO = "pumped_hydro"
    IMPORT = "import"
    EXPORT = "export"
    DEMAND_RESPONSE = "demand_response"
    PARTICIPATING_LOAD = "participating_load"
    LOAD = "load"
    VIRTUAL_SUPPLY = "virtual_supply"
    VIRTUAL_DEMAND = "virtual_demand"


# These kinds state their limits, bids and self-schedules in MW withdrawn.
DEMAND_KINDS = (Kind.EXPORT, Kind.PARTICIPATING_LOAD, Kind.LOAD, Kind.VIRTUAL_DEMAND)
VIRTUAL_KINDS = (Kind.VIRTUAL_SUPPLY, Kind.VIRTUAL_DEMAND)
VARIABLE_KINDS = (Kind.WIND, Kind.SOLAR)
# These bid one curve through zero, from withdrawing to injecting.
TWO_WAY_KINDS = (Kind.STORAGE, Kind.HYBRID)
# The only kinds that can be offline; all others are always online.
COMMITTABLE_KINDS = (Kind.GENERATOR, Kind.PUMPED_HYDRO, Kind.DEMAND_RESPONSE)


class Dispatchability(StrEnum):
    """How often a resource can follow a new instruction."""

    DYNAMIC = "dynamic"
    FIFTEEN_MINUTE = "fifteen_minute"
    HOURLY = "hourly"


class Priority(StrEnum):
    """How firmly a self-schedule is protected."""

    CONTRACT = "contract"
    HIGH = "high"
    ORDINARY = "ordinary"


class Scenario(StrEnum):
    """A set of injections under which the network limits must hold."""

    BASE = "base"
    UP = "up"
    DOWN = "down"
