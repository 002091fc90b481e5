"""What the trial of a market for energy shows about its constraints and its areas."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl

from edam_core.arrays import Floats
from edam_core.case.vocabulary import Scenario
from edam_core.clearing.market import Market
from edam_core.clearing.solving import denoised
from edam_core.formulation.network.scenarios import DEPLOYMENTS, deployed
from edam_core.mitigation.areas import Trade, assess_areas
from edam_core.mitigation.assessment import Assessment, Supply, assess
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult
from edam_core.schema import Table


def assess_energy(market: Market, trial: PassResult) -> tuple[Assessment, Floats]:
    """With the [resource, interval] part of the energy price that is not competitive."""
    fleet, paths = market.fleet, market.paths
    cleared = partial(fleet.axis.series, trial.tables[tables.SCHEDULES.name])
    energy = cleared("energy_mw")
    moved = {
        DEPLOYMENTS[p.way]: energy + deployed(market.settings, p) * cleared(f"{p}_mw")
        for p in market.reserves
    }
    supply = Supply.of_injections(fleet, {Scenario.BASE: energy, **moved}, energy)
    found = assess(market.locations, trial[tables.CONSTRAINTS], supply, market.system.trips)
    trade = Trade.of_energy(
        paths,
        fleet.areas.series(trial[tables.BALANCES], "price"),
        paths.axis.series(trial[tables.TRANSFERS], "energy_mw"),
    )
    rows, premium = assess_areas(fleet, paths, trade, supply, Scenario.BASE)
    premium = with_losses(market, trial, premium) + np.sum(list(found.uncompetitive.values()), 0)
    return found.adding(rows), premium


def with_losses(market: Market, trial: PassResult, premium: Floats) -> Floats:
    """A rise in an area's price lifts the loss part of its LMPs too."""
    nodes, prices = market.locations.grid.nodes, trial.tables[tables.PRICES.name]
    return np.asarray(premium / nodes.series(prices, "loss_penalty_factor")[market.locations.node])


def findings(found: Assessment, bids: Iterable[pl.DataFrame]) -> dict[Table, pl.DataFrame]:
    lowered = tables.MITIGATED_BIDS.conform(pl.concat(bids, how="diagonal"))
    return {
        tables.COMPETITIVE_PATHS: denoised(found.paths),
        tables.MITIGATED_BIDS: denoised(lowered.sort("interval_start", *tables.MITIGATED_BIDS.key)),
    }
