"""The dynamic competitive path assessment (Straw 4.9)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.accounts import COORDINATORS
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind, Scenario
from edam_core.formulation import Fleet, Locations
from edam_core.formulation.areas.group_limits import within_interconnections
from edam_core.formulation.locations import group_totals
from edam_core.formulation.network.generation_loss import GenerationLoss
from edam_core.network.rows import Rows

# Less is rounding, in MW or in flow per MW.
_NOISE = 1e-6


@dataclass(frozen=True)
class Supply:
    """[resource, interval] MW of the product that a constraint's counter-flow comes from."""

    scheduled: Mapping[Scenario, Floats]
    available: Floats
    # Cleared injections, which tell net sellers from net buyers.
    position: Floats

    @classmethod
    def of_injections(
        cls, fleet: Fleet, injections: Mapping[Scenario, Floats], position: Floats
    ) -> "Supply":
        """All that each supplier injects, and could. A virtual one has only what it cleared."""
        supplies, virtual = fleet.direction > 0, fleet.is_a(Kind.VIRTUAL_SUPPLY)
        most = np.where(virtual, injections[Scenario.BASE], fleet.economic.ceiling)
        available = fleet.largest_of_plant(np.maximum(most, 0) * supplies)
        scheduled = {name: np.maximum(mw, 0) * supplies for name, mw in injections.items()}
        return cls(scheduled, within_interconnections(fleet, available, 0 * available), position)

    @classmethod
    def of_capacity(
        cls, fleet: Fleet, offered: Floats, taken: Floats, awarded: Floats, position: Floats
    ) -> "Supply":
        """Upward capacity, which must fit above what is `taken` by other products."""
        room = np.minimum(offered, fleet.economic.ceiling - taken)
        most = fleet.largest_of_plant(np.maximum(room, awarded))
        return cls({Scenario.BASE: awarded}, within_interconnections(fleet, most, taken), position)


@dataclass(frozen=True)
class Assessment:
    paths: pl.DataFrame
    # By scenario, the [resource, interval] congestion price from uncompetitive constraints.
    uncompetitive: Mapping[Scenario, Floats]
    # What they add to the price of moving down, in the downward scenario.
    downward: Floats

    def adding(self, paths: pl.DataFrame) -> "Assessment":
        return replace(self, paths=pl.concat([self.paths, paths], how="diagonal"))


def assess(
    locations: Locations, constraints: pl.DataFrame, supply: Supply, trips: GenerationLoss
) -> Assessment:
    fleet, settings = locations.fleet, locations.fleet.case.settings.mitigation
    binding = constraints.filter(pl.col("shadow_price") != 0)
    limits, shadow = locations.grid.rows_of(binding), binding["shadow_price"].to_numpy()
    in_scenario = {
        name: (binding["scenario"] == name.value).to_numpy() for name in supply.scheduled
    }
    scheduled = np.sum(
        [mw[:, limits.interval] * in_scenario[s] for s, mw in supply.scheduled.items()], 0
    )
    output = np.maximum(scheduled, supply.position[:, limits.interval])
    relief, far_end, trapped = _relief(locations, limits, trips, np.sign(shadow), output)
    effect = np.where(relief >= settings.shift_factor_threshold - 1e-9, relief, 0.0)
    verdicts = pivotal_test(fleet, supply, effect, scheduled, limits.interval)
    named = binding.select("interval_start", "constraint", "kind", "contingency", "scenario")
    in_interval = limits.interval[:, None] == np.arange(len(fleet.horizon))
    worth = np.abs(shadow) * ~verdicts["competitive"].to_numpy()
    price = (relief - far_end * (effect > 0)) * worth
    return Assessment(
        named.with_columns(*verdicts, shadow_price=shadow),
        {scenario: (price * own) @ in_interval for scenario, own in in_scenario.items()},
        (trapped * worth * in_scenario.get(Scenario.DOWN, False)) @ in_interval,
    )


def pivotal_test(
    fleet: Fleet,
    supply: Supply,
    effect: Floats,
    scheduled: Floats,
    interval: Ints,
    imports: Floats | float = 0.0,
) -> pl.DataFrame:
    """A verdict for each column of the [resource, constraint] `effect`. Imports are fringe."""
    demand = (effect * scheduled).sum(axis=0) + imports
    portfolios, owner, sells = _portfolios(fleet, supply.position)
    offered = effect * supply.available[:, interval]
    by_portfolio = group_totals(offered, owner[:, None], len(portfolios))
    withholdable = by_portfolio * sells[:, None]
    pivotal = fleet.case.settings.mitigation.pivotal_suppliers
    ranked = np.argsort(-withholdable.round(9), axis=0, kind="stable")[:pivotal]
    withheld = np.take_along_axis(withholdable, ranked, axis=0)
    fringe = by_portfolio.sum(axis=0) - withheld.sum(axis=0) + imports
    index = np.divide(fringe, demand, out=np.full_like(fringe, np.nan), where=demand > 1e-6)
    names = ["; ".join(portfolios[p[mw > 0]]) for p, mw in zip(ranked.T, withheld.T, strict=True)]
    return pl.DataFrame(
        {
            "demand_mw": demand,
            "fringe_supply_mw": fringe,
            "residual_supply_index": pl.Series(index, nan_to_null=True),
            "competitive": ~(index < 1 - 1e-9),
            "pivotal_suppliers": pl.Series(names, dtype=pl.String),
        }
    )


def _relief(
    locations: Locations, limits: Rows, trips: GenerationLoss, side: Floats, output: Floats
) -> tuple[Floats, Floats | float, Floats]:
    """[resource, constraint] flow that a MW relieves, against the competitive reference.

    Also the least relief of any supplier that runs. A pocket's bids cannot raise the price there,
    whereas they can at a reference that is spread over a meshed network. Last, the
    mirror of that for a sender that moves down: its loading beyond the least of any that runs.
    """
    grid, settings = locations.grid, locations.fleet.case.settings.mitigation
    by_bus = grid.shift_factors(limits)
    factors: Floats = locations.weights @ by_bus.T
    tripped = trips.factors(limits, by_bus).tocoo()
    constraint, cell = tripped.coords
    factors[cell // len(locations.fleet.horizon), constraint] += tripped.data

    # No choice of reference gives a resource on another island any effect.
    island = grid.island[:, limits.interval]
    loaded = group_totals(np.abs(by_bus.T), island, locations.islands) > _NOISE
    connected = locations.weights @ np.take_along_axis(loaded, island, axis=0)
    if settings.reference_bus is not None:
        reference = by_bus[:, grid.buses.positions([settings.reference_bus])].T
        relief = (reference * connected - factors) * side
        return relief, 0.0, -relief

    loading, output = factors * side, output * connected
    sent = output * (loading > _NOISE)
    total = sent.sum(axis=0)
    is_outside = total > np.maximum(settings.least_outside_share * output.sum(axis=0), _NOISE)
    reference = np.divide(
        (sent * loading).sum(axis=0), total, np.zeros_like(total), where=is_outside
    )
    far_end = loading.max(axis=0, where=sent > _NOISE, initial=0.0)
    near_end = loading.min(axis=0, where=output > _NOISE, initial=0.0)
    trapped = (loading - near_end) * (loading > _NOISE)
    return reference * connected - loading, reference - far_end, trapped


def _portfolios(fleet: Fleet, position: Floats) -> tuple[pl.Series, np.ndarray, Bools]:
    """The portfolios by name, each resource's, and whether each is a net seller."""
    # A store buys only to sell again, so its charging does not make its owner a buyer.
    sold = np.where(fleet.direction > 0, np.maximum(position, 0), position)
    sold_mwh = sold * ~fleet.is_a(*VIRTUAL_KINDS) @ fleet.horizon.hours
    owners = (
        fleet.table.select("coordinator", sold=pl.Series(sold_mwh))
        .join(fleet.case[COORDINATORS], on="coordinator", maintain_order="left")
        .with_columns(pl.col("portfolio").fill_null(pl.col("coordinator")))
    )
    buys = pl.col("net_buyer").max().fill_null(pl.col("sold").sum() < -1e-6)
    portfolios = owners.group_by("portfolio").agg(buys).sort("portfolio")
    owner = portfolios["portfolio"].search_sorted(owners["portfolio"]).to_numpy().astype(np.int64)
    return portfolios["portfolio"], owner, ~portfolios["net_buyer"].to_numpy()
