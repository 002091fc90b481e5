"""The terms that the ramp rows share (DAME 3.10)."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Fleet, MarketModel, Penalty
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.rates import RampRates
from edam_core.formulation.windows import preceding
from edam_core.products import CONTINGENCY_MINUTES, Product, Way
from edam_core.solver.model import Linear, total


@dataclass(frozen=True)
class Ramping:
    rates: RampRates
    # The start-up and shutdown limits, infinite where a unit states none.
    stated_mw: dict[Way, Floats]
    # Most output in a unit's first and last interval online.
    first_mw: Floats
    last_mw: Floats
    # Ramp that awards set aside.
    reserved: dict[Way, Linear]
    slack: dict[Way, Linear]
    rise: Linear
    # False in a first interval whose previous output is not known.
    known: Bools


def add_ramp_terms(
    model: MarketModel, fleet: Fleet, rates: RampRates, dispatch: ResourceDispatch
) -> Ramping:
    known = np.ones(fleet.axis.shape, dtype=bool)
    known[:, :1] = ~np.isnan(fleet.initial_injection)
    output = dispatch.energy.output
    stated = {
        Way.UP: fleet.column("startup_limit_mw", np.inf),
        Way.DOWN: fleet.column("shutdown_limit_mw", np.inf),
    }
    return Ramping(
        rates=rates,
        stated_mw=stated,
        first_mw=_edge_output(fleet, rates, Way.UP, stated[Way.UP]),
        last_mw=_edge_output(fleet, rates, Way.DOWN, stated[Way.DOWN]),
        reserved=_reserved_ramp(model, dispatch),
        slack=_unavoidable_slack(model, fleet, rates),
        rise=output - output.previous(np.nan_to_num(fleet.initial_injection[:, 0])),
        known=known,
    )


def edge_reach(fleet: Fleet, rates: RampRates, way: Way, stated: Floats) -> Floats:
    """Minimum load and half an interval's ramp, or a whole one where a limit is stated."""
    minutes = np.where(np.isinf(stated), 0.5, 1.0) * fleet.horizon.minutes
    return fleet.operating.floor + rates.from_floor(way, minutes)


def _edge_output(fleet: Fleet, rates: RampRates, way: Way, stated: Floats) -> Floats:
    limit = np.maximum(stated, fleet.operating.floor)
    return np.minimum(edge_reach(fleet, rates, way, stated), limit)


def _reserved_ramp(model: MarketModel, dispatch: ResourceDispatch) -> dict[Way, Linear]:
    awards, unset = dispatch.awards, np.minimum(CONTINGENCY_MINUTES / model.horizon.minutes, 1.0)

    def reserved(product: Product) -> Linear:
        share = model.settings.of(product.terms.ramp_share)
        return awards.online(product) * (unset if share is None else share)

    return {way: total(*map(reserved, awards.products(way))) for way in Way}


def _unavoidable_slack(model: MarketModel, fleet: Fleet, rates: RampRates) -> dict[Way, Linear]:
    """A ramp is relaxed only as far as the initial output or a step in the limits can force it."""
    limits, economic, initial = fleet.operating, fleet.economic, fleet.initial_injection
    # A self-schedule can be curtailed, so only its far side is a firm limit.
    low = np.where(fleet.self_scheduled > 0, limits.floor, economic.floor)
    high = np.where(fleet.self_scheduled < 0, limits.ceiling, economic.ceiling)
    steps = {
        Way.UP: low - preceding(low, np.where(fleet.initially_online, initial, np.nan)),
        Way.DOWN: preceding(high, initial) - high,
    }
    # A battery that runs empty or full stops at once, whatever its ramp rate.
    to_idle = np.where(
        fleet.is_a(Kind.STORAGE), fleet.forced - preceding(fleet.forced, initial), np.nan
    )
    steps = {way: np.fmax(step, way * to_idle) for way, step in steps.items()}
    penalty = Penalty(model.settings.penalties.ramp, model.settings.pricing.shortage)
    slack = {}
    for way, step in steps.items():
        least = rates.least(way, float(model.horizon.minutes.min()))
        forced = np.where(rates.limited(way), step - least * ~rates.banded, 0.0)
        if way is Way.DOWN:
            forced = np.where(fleet.on_outage, step, forced)
        upper = np.maximum(np.nan_to_num(forced), 0.0)
        slack[way] = model.relax(f"ramp_{way.name.lower()}", fleet.ids, penalty, upper)
    return slack
