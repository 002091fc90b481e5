"""Every number that the market rules leave open, with its default."""

from operator import attrgetter
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from edam_core.products import Figure


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, ser_json_inf_nan="strings"
    )


Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]
Limit = Annotated[float, Field(ge=0)]  # may be inf


class Solver(Section):
    gap: Share = 0.001
    """Stop once (objective - bound) over the supply-side bid cost is proven below this. Negative
    bids do not offset that cost. The RSE's gap is over the demand tested."""
    time_limit_seconds: Annotated[float, Field(gt=0)] = 300.0
    """Time that each pass may search before it returns its best schedule."""
    commitment: Literal["highs", "cp_sat"] = "highs"
    """With `highs`, SCIP searches parts of the problem for commitments; `cp_sat` has CP-SAT do so.
    Either way HiGHS dispatches, prices and closes any gap that is left. A large LP relaxation, and
    its bound, come from a first-order method."""
    storage_modes: Literal["always", "where_needed"] = "always"
    """When a binary keeps a battery from charging and discharging at once. `where_needed` is only
    for one that would otherwise do so, and is quicker."""


class Network(Section):
    base_mva: Positive = 100.0
    """Base of the per-unit impedances."""
    ac: bool | None = None
    """Iterate with an AC power flow. Unset: on when any branch has resistance."""
    ac_tolerance_mw: Positive = 0.5
    """The iteration has settled when area losses and loaded flows match AC within this."""
    ac_max_rounds: Annotated[int, Field(ge=1)] = 40
    """Most linearisations for one commitment."""
    contingencies: bool = True
    """Enforce the case's contingencies."""


class Commitment(Section):
    notice_hours: Amount = 11.0
    """Time from publication to the first interval, in which a slow unit can begin its start."""
    ruc_transitions: bool = False
    """RUC may move a multi-stage plant to a larger configuration."""


class Reserves(Section):
    service_minutes: Annotated[float, Field(gt=0)] = 10.0
    """Ancillary services must be deliverable in this time; inf lifts the limit."""
    imbalance_minutes: Positive = 15.0
    """Imbalance reserve must be deliverable in this time."""
    reliability_minutes: Positive = 60.0
    """Reliability capacity must be deliverable in this time."""
    sustained_minutes: Amount = 30.0
    """How long a battery must be able to sustain its upward services."""
    envelope_multiplier: Share = 0.0
    """The part of a battery's IRU and IRD by which its charge envelopes widen each hour."""
    regulation_ramp_share: Share = 1.0
    """Ramp set aside for each MW of regulation."""
    contingency_ramp_share: Share | None = None
    """Ramp set aside for each MW of spin and non-spin. Unset: 10 minutes over the interval."""
    imbalance_ramp_share: Share = 1.0
    """Ramp set aside for each MW of imbalance reserve."""
    deployment_up: Share = 1.0
    """Part of the IRU awards and requirement deployed in the upward scenario."""
    deployment_down: Share = 1.0
    """Part of the IRD awards and requirement deployed in the downward scenario."""
    imbalance_shortfall_price: Amount = 55.0
    """Cap of the imbalance reserve demand curve, and its price where none is given."""


class BidLimits(Section):
    energy_floor: Annotated[float, Field(le=0)] = -150.0
    """Lowest energy bid, $/MWh; -inf lifts the limit."""
    energy_cap: Limit = 1000.0
    """Highest energy bid, $/MWh."""
    imbalance_cap: Limit = 55.0
    """Highest IRU or IRD bid."""
    service_cap: Limit = 250.0
    """Highest ancillary service bid."""
    reliability_cap: Limit = 250.0
    """Highest RCU or RCD bid."""
    generate: bool = False
    """Make the bids that resource adequacy capacity had to submit, and did not."""
    pro_rata: bool = False
    """Equal energy bids at one node share the margin in proportion to their MW."""


class Penalties(Section):
    """What a constraint relaxation costs in the scheduling run, per MW and hour."""

    ramp: Positive = 7000.0
    """A ramp that the initial output or a step in the limits makes impossible."""
    energy_limit: Positive = 7000.0
    """Daily energy and state of charge limits, per MWh."""
    balance: Positive = 6500.0
    """An area's shortfall or surplus."""
    ghg: Positive = 6000.0
    """GHG import allocation."""
    contract: Positive = 5500.0
    """ETC/TOR self-schedules and self-scheduled transfers."""
    transmission: Positive = 5000.0
    """Flow limits, and the limits that resources share."""
    regulation: Positive = 2500.0
    """Regulation and mileage requirements."""
    spin: Positive = 2250.0
    """Spinning reserve requirements."""
    non_spin: Positive = 2000.0
    """Non-spinning reserve requirements."""
    high_priority_demand: Positive = 1800.0
    """High-priority self-schedules of exports, participating load and charging."""
    ordinary_demand: Positive = 1150.0
    """Other self-schedules of exports, participating load and charging."""
    self_scheduled_supply: Positive = 1100.0
    """Self-scheduled supply."""
    sufficiency: Positive = 1000.0
    """Energy and imbalance reserve shortfall in the RSE."""
    tie_break: Amount = 0.001
    """Weight that picks among equally cheap schedules; 0 leaves the choice to the solver."""


class Pricing(Section):
    """What a relaxation that was used costs in the pricing run."""

    shortage: Positive = 1000.0
    """Unserved demand, and any relaxation with no price of its own."""
    surplus: Annotated[float, Field(le=0, allow_inf_nan=False)] = -150.0
    """Over-supply, and curtailed self-scheduled supply."""
    transmission: Positive = 1000.0
    """Flow limits, and the limits that resources share."""
    reg_up: Positive = 200.0
    """Scarcity of regulation up, and of its mileage."""
    reg_down: Positive = 500.0
    """Scarcity of regulation down, and of its mileage."""
    spin: Positive = 100.0
    """Scarcity of spinning reserve."""
    non_spin: Annotated[tuple[tuple[Amount, Positive], ...], Field(min_length=1)] = (
        (0.0, 500.0),
        (70.0, 600.0),
        (210.0, 700.0),
    )
    """Scarcity of non-spinning reserve, as pairs: past this many MW short, this price."""
    epsilon_mw: Positive = 0.001
    """How far past its scheduled value a relaxation may go at these prices."""


class Ghg(Section):
    reference_limit: bool = True
    """Limit attributions to the capacity that the GHG reference pass left unscheduled."""
    gross_limit: bool = True
    """Limit an area's attributions to its net export."""
    gross_iterations: Annotated[int, Field(ge=0)] = 2
    """How often a gross limit that is in place may follow the net export again."""
    default_emission_rate: Amount = 0.428
    """Tonnes of CO2 for each MWh that a non-member sends into a GHG area."""


class Mitigation(Section):
    reference_bus: str | None = None
    """The competitive reference. Unset: the supply on each constraint's sending side."""
    least_outside_share: Share = 0.05
    """A sending side with less of the supply is a generation pocket, and load is the reference."""
    shift_factor_threshold: Share = 0.02
    """Least effect per MW for a resource to count as counter-flow."""
    pivotal_suppliers: Annotated[int, Field(ge=0)] = 3
    """How many of the largest net sellers are assumed to withhold."""
    default_capacity_bid: Amount = 55.0
    """Default bid for IRU and RCU."""
    default_bid_markup: Amount = 0.1
    """What a default bid that follows from costs adds to them."""
    areas: bool = False
    """Test an area, or a group of them, whose price is high because its imports are full."""
    realtime: bool = False
    """Mitigate real-time energy bids too, from a trial of each FMM run."""
    storage_default_bids: bool = False
    """A battery with no default bid gets one from the day's prices, with its opportunity cost."""


class Settlement(Section):
    market_services_rate: Amount = 0.0
    """The market services charge, in $ per MW and hour of capacity awarded."""
    surcharge_tolerance_mw: Amount = 10.0
    """An RSE shortfall up to this size draws no surcharge."""
    surcharge_multiplier: Amount = 1.25
    """The RSE surcharge, as a multiple of the reference price."""
    severe_surcharge_multiplier: Amount = 2.0
    """The same for a severe shortfall."""
    severe_shortfall_share: Amount = 0.5
    """A shortfall above this part of the imbalance reserve requirement is severe."""


class Crr(Section):
    released_share: Share = 0.65
    """Part of each network limit that rights may use, in the feasibility test and the auction."""
    peak_start_hour: Annotated[int, Field(ge=0, le=12)] = 6
    """Local hour at which the peak starts, Monday to Saturday except holidays."""
    peak_end_hour: Annotated[int, Field(ge=12, le=24)] = 22
    """Local hour at which it ends."""


class Designs(Section):
    """Settings of the designs other than `edam`."""

    corrective_minutes: Positive = 20.0
    """Time in which redispatch must correct a corrective contingency."""
    forecast_penalty: Positive = 6000.0
    """Scheduling penalty for missing the demand forecast; below that for cleared demand."""
    capacity_cap: Amount = 247.0
    """Highest CCU or CCD bid. In `three-pass` it also caps the other capacity bids but ancillary
    services', and the imbalance reserve demand curve."""
    competitive_capacity_price: Amount = 30.0
    """The default capacity bid of `three-pass`, before any energy cost above the offer cap."""


class Realtime(Section):
    fmm_intervals: Annotated[int, Field(ge=1)] = 4
    """Intervals in each FMM run, the binding one included."""
    rtd_intervals: Annotated[int, Field(ge=1)] = 13
    """Intervals in each RTD run, the binding one included."""
    short_start_minutes: Amount = 60.0
    """The FMM may commit a unit whose coldest start takes no longer than this."""
    transition_minutes: Amount | None = None
    """The FMM may make a plant's transitions that take no longer than this. Unset: none."""
    fru_price_cap: Amount = 250.0
    """Cap of the FRU demand curve, and its price where none is given."""
    frd_price_cap: Amount = 150.0
    """The same for FRD."""
    balancing_penalty: Positive = 1050.0
    """Added to the price of available balancing capacity in the scheduling run."""
    charge_target_price: Positive = 250.0
    """$/MWh for ending a run below the day-ahead state of charge."""
    run_seconds: Positive = 120.0
    """Time that each run may search."""


class Settings(Section):
    solver: Solver = Solver()
    network: Network = Network()
    commitment: Commitment = Commitment()
    reserves: Reserves = Reserves()
    bids: BidLimits = BidLimits()
    penalties: Penalties = Penalties()
    pricing: Pricing = Pricing()
    ghg: Ghg = Ghg()
    mitigation: Mitigation = Mitigation()
    crr: Crr = Crr()
    settlement: Settlement = Settlement()
    realtime: Realtime = Realtime()
    designs: Designs = Designs()

    def of(self, figure: Figure) -> Any:
        """The value of a setting that a product's terms name."""
        return attrgetter(figure)(self) if isinstance(figure, str) else figure

    def changed(self, changes: dict[str, Any]) -> "Settings":
        """A copy with values replaced, named as in `{"solver.gap": 0.01}`."""
        values = self.model_dump(exclude_unset=True)
        for path, value in changes.items():
            section, _, name = path.partition(".")
            values.setdefault(section, {})[name] = value
        return Settings.model_validate(values)
