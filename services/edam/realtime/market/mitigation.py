"""Mitigation of energy bids, for which an FMM run on the submitted bids is the trial."""

from dataclasses import replace

import polars as pl

from edam.realtime.market.terms import Terms
from edam_core.case.derived.default_bids import with_mitigated_bids
from edam_core.clearing.market import Frames, Market
from edam_core.formulation import Fleet
from edam_core.mitigation import lowering
from edam_core.mitigation.trials import assess_energy, findings
from edam_core.results.passes import PassResult
from edam_core.results.realtime_tables import SCHEDULES


def mitigation_of(market: Market, trial: PassResult) -> Frames:
    found, premium = assess_energy(market, trial)
    price = market.fleet.axis.series(trial[SCHEDULES], "energy_price")
    return findings(found, [lowering.energy_bids(market.fleet, market.offers, price, premium)])


def mitigated(terms: Terms, bids: pl.DataFrame) -> Terms:
    return replace(terms, fleet=Fleet(with_mitigated_bids(terms.fleet.case, bids)))
