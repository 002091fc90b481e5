"""A unit's true costs, and the bids that follow from them where it gives none."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from edam_core.case.settings import Settings
from edam_core.case.tables.areas import GHG_AREAS
from edam_core.case.tables.bids import DEFAULT_BIDS, ENERGY_BIDS, GHG_BIDS
from edam_core.case.tables.costs import FUEL_PRICES, FUELS, HEAT_RATES, RESOURCE_COSTS
from edam_core.case.tables.network import AGGREGATION_POINTS, BUSES
from edam_core.case.tables.resources import RESOURCE_LIMITS, RESOURCES
from edam_core.case.time.horizon import Horizon
from edam_core.case.vocabulary import COMMITTABLE_KINDS
from edam_core.schema import Table

_ALL_DAY = pl.col("interval_start").is_null()
# $/MMBtu, with the allowances that a unit inside a GHG area must buy.
_FUEL_COST = pl.col("fuel_price") + pl.col("emission_rate") * pl.col("allowance_price")


@dataclass(frozen=True)
class Costs:
    """`tables` are a case's, and may have further columns."""

    tables: Mapping[str, pl.DataFrame]
    horizon: Horizon

    def bids(self, settings: Settings) -> dict[str, pl.DataFrame]:
        """The tables that gain rows or values. Those that the case gives stand."""
        markup = 1 + settings.mitigation.default_bid_markup
        marked_up = self.energy.with_columns(pl.col("price") * markup)
        return {
            RESOURCES.name: self._with_commitment_costs(markup),
            ENERGY_BIDS.name: self._filled(ENERGY_BIDS, self.energy),
            DEFAULT_BIDS.name: self._filled(DEFAULT_BIDS, marked_up),
            GHG_BIDS.name: self._filled(GHG_BIDS, self.adders),
        }

    @cached_property
    def energy(self) -> pl.DataFrame:
        """Marginal cost curves, as rows of `energy_bids`."""
        return (
            self._segments.join(self._fuel_prices, on="fuel", how="left", maintain_order="left")
            .with_columns(price=(pl.col("heat_rate") * _FUEL_COST).fill_null(0.0))
            .select("resource", "interval_start", "to_mw", pl.col("price") + pl.col("om_price"))
        )

    @cached_property
    def commitment(self) -> pl.DataFrame:
        """`min_load_cost` and `start_cost` of the units that can be offline."""
        usual = self._fuel_prices.filter(_ALL_DAY).drop("interval_start")
        mean_prices = (
            usual.join(self.horizon.frame, how="cross")
            .update(self._fuel_prices, on=["fuel", "interval_start"])
            .group_by("fuel")
            .agg(pl.col("fuel_price").dot("hours") / pl.sum("hours"))
        )
        fuel_cost = _FUEL_COST.fill_null(0.0)
        return (
            self._units.filter(pl.col("kind").is_in(COMMITTABLE_KINDS))
            .join(mean_prices, on="fuel", how="left")
            .select(
                "resource",
                min_load_cost=pl.col("min_load_mmbtu") * fuel_cost
                + pl.col("min_mw") * pl.col("om_price"),
                start_cost=pl.col("start_mmbtu") * fuel_cost + pl.col("start_om"),
            )
        )

    @cached_property
    def adders(self) -> pl.DataFrame:
        """Rows of `ghg_bids`: all of a unit's output, at its allowances per MWh at full load."""
        ends = pl.col("to_mw").clip("min_mw", "top_mw")
        width = ends - ends.shift().fill_null(pl.col("min_mw"))
        full_load = self._segments.group_by("resource", maintain_order=True).agg(
            pl.first("node", "emission_rate"),
            mw=pl.first("top_mw"),
            mmbtu=pl.first("min_load_mmbtu") + width.dot("heat_rate"),
        )
        tonnes = (pl.col("emission_rate") * pl.col("mmbtu") / pl.col("mw")).fill_null(0.0)
        priced = self[GHG_AREAS].filter(pl.col("allowance_price") > 0)
        return (
            full_load.filter(pl.col("mw") > 0)
            .join(priced.select("ghg_area", "allowance_price"), how="cross")
            .join(self._node_places, on=["node", "ghg_area"], how="anti", maintain_order="left")
            .select("resource", "ghg_area", "mw", price=tonnes * pl.col("allowance_price"))
            .pipe(GHG_BIDS.conform)
        )

    def __getitem__(self, table: Table) -> pl.DataFrame:
        return self.tables.get(table.name, table.empty())

    @cached_property
    def _units(self) -> pl.DataFrame:
        """`top_mw` is the highest that its upper limit ever is."""
        rerated = self[RESOURCE_LIMITS].group_by("resource").agg(rerated_mw=pl.max("max_mw"))
        first_rates = self[HEAT_RATES].sort("to_mw").group_by("resource").agg(pl.first("heat_rate"))
        allowances = (
            self._node_places.join(self[GHG_AREAS], on="ghg_area")
            .group_by("node")
            .agg(pl.col("allowance_price").dot("weight"))
        )
        at_first_rate = pl.col("min_mw") * pl.col("heat_rate")
        return (
            self[RESOURCE_COSTS]
            .select(*RESOURCE_COSTS.schema)
            .join(
                self[RESOURCES].select("resource", "kind", "node", "min_mw", "max_mw"),
                on="resource",
                maintain_order="left",
            )
            .join(rerated, on="resource", how="left", maintain_order="left")
            .join(first_rates, on="resource", how="left", maintain_order="left")
            .join(allowances, on="node", how="left", maintain_order="left")
            .join(
                self[FUELS].select("fuel", "emission_rate"),
                on="fuel",
                how="left",
                maintain_order="left",
            )
            .with_columns(
                pl.col("allowance_price").fill_null(0.0),
                min_load_mmbtu=pl.coalesce("min_load_mmbtu", at_first_rate, 0.0),
                top_mw=pl.max_horizontal("max_mw", "rerated_mw", 0.0),
            )
            .drop("heat_rate")
        )

    @cached_property
    def _segments(self) -> pl.DataFrame:
        """Each unit's heat rates in order; one that burns nothing has a single segment."""
        rates = self[HEAT_RATES].select(*HEAT_RATES.schema).sort("to_mw")
        last = pl.col("resource").is_last_distinct()
        return self._units.join(
            rates, on="resource", how="left", maintain_order="left_right"
        ).with_columns(
            pl.col("heat_rate").fill_null(0.0),
            to_mw=pl.when(last).then(pl.max_horizontal("to_mw", "top_mw")).otherwise("to_mw"),
        )

    @cached_property
    def _fuel_prices(self) -> pl.DataFrame:
        """Each fuel has a row for the whole day, and one for each interval that differs."""
        stated = pl.concat([self[FUEL_PRICES], self[FUELS]], how="diagonal")
        key = ["fuel", "interval_start"]
        return stated.unique(key, keep="first", maintain_order=True).select(
            *key, fuel_price="price"
        )

    @cached_property
    def _node_places(self) -> pl.DataFrame:
        """The `weight` of each bus of each node, and its `ghg_area`."""
        own = self[BUSES].select(node="bus", bus="bus", weight=1.0)
        weight = pl.col("weight") / pl.sum("weight").over("node")
        points = self[AGGREGATION_POINTS].select("node", "bus", weight)
        return pl.concat([own, points]).join(self[BUSES].select("bus", "ghg_area"), on="bus")

    def _filled(self, table: Table, at_cost: pl.DataFrame) -> pl.DataFrame:
        given = self[table]
        wanted = at_cost.join(
            given.filter(_ALL_DAY), on=table.key, how="anti", maintain_order="left"
        ).join(given, on=[*table.key, "interval_start"], how="anti", maintain_order="left")
        return pl.concat([given, wanted], how="diagonal")

    def _with_commitment_costs(self, markup: float) -> pl.DataFrame:
        given, names = self[RESOURCES], ("start_cost", "min_load_cost")
        both = given.join(
            self.commitment, on="resource", how="left", suffix="_true", maintain_order="left"
        )
        for name in names:
            true = pl.col(f"{name}_true")
            both = both.with_columns(
                pl.when(pl.col(name) == 0).then(true.fill_null(0.0)).otherwise(name).alias(name),
                pl.col(f"default_{name}").fill_null((true * markup).clip(0.0)),
            )
        return both.select(given.columns)
