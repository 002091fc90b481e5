"""Transfers between areas, valued at the areas' prices."""

from dataclasses import dataclass

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.lines import AREAS_OWN_ACCOUNT, NO_LINES, PLACE, in_cents, priced, total


@dataclass(frozen=True)
class TransferEnds:
    """Each transfer's two ends: the `quantity` imported there, and the area's `price`."""

    ends: pl.DataFrame

    @classmethod
    def of(cls, schedules: pl.DataFrame, mw: str, prices: pl.DataFrame) -> "TransferEnds":
        """`prices` has a `price` by interval and area. An area that has none has a price of 0."""
        moved = pl.col(mw) * pl.col("hours")
        flowing = schedules.filter(moved != 0)
        if flowing.is_empty():
            return cls(NO_LINES)
        ends = pl.concat(
            flowing.select("interval_start", reference="transfer", area=end, quantity=sign * moved)
            for end, sign in (("to_area", 1), ("from_area", -1))
        )
        with_prices = ends.join(prices.select(*PLACE, "price"), on=PLACE, how="left")
        return cls(with_prices.with_columns(pl.col("price").fill_null(0.0)))

    def net_imports(self) -> pl.DataFrame:
        """The net `quantity` into each area, and its `price`."""
        return self.ends.group_by(PLACE).agg(total(pl.col("quantity")), pl.col("price").first())

    def revenue(self, *further: pl.DataFrame) -> pl.DataFrame:
        """Lines that pay each end's area half of the transfer's price difference.

        `further` has more of each transfer's worth, or claims on it, as `quantity` and `price`.
        """
        if self.ends.is_empty():
            return NO_LINES
        on = ("interval_start", "reference")
        parts = (rows.select(*on, "area", "quantity", "price") for rows in (self.ends, *further))
        pools = (
            pl.concat(parts)
            .group_by(on)
            .agg(pl.col("area").min(), dollars=-total(pl.col("quantity") * pl.col("price")))
        )
        halves = self.ends.select(
            *PLACE, "reference", pl.col("quantity").abs(), account=AREAS_OWN_ACCOUNT
        )
        return shared(pools.with_columns(in_cents(pl.col("dollars"))), halves, on)


def import_cost(net_imports: pl.DataFrame) -> pl.DataFrame:
    """Pools of what each area owes for its net imports."""
    return net_imports.with_columns(in_cents(pl.col("quantity") * pl.col("price")))


@dataclass(frozen=True)
class GhgCrossings:
    """Trade with non-members across GHG borders: the `mwh` of each transfer, for each GHG area."""

    rows: pl.DataFrame

    @classmethod
    def of(
        cls, schedules: pl.DataFrame, mw: str, crossings: pl.DataFrame, ghg_balances: pl.DataFrame
    ) -> "GhgCrossings":
        key = ("interval_start", "ghg_area")
        moved = schedules.select("interval_start", "transfer", mwh=pl.col(mw) * pl.col("hours"))
        rows = moved.join(crossings, on="transfer").join(ghg_balances.select(*key, "price"), on=key)
        return cls(rows.with_columns(reference="transfer", area="to_area"))

    def value(self) -> pl.DataFrame:
        """The GHG part of the price, which these transfers earn in place of attributions."""
        return self.rows.with_columns(quantity=pl.col("mwh") * pl.col("share"))

    def allowances(self) -> pl.DataFrame:
        """Lines that pay the importing area for the allowances that it must buy."""
        paths = self.rows.group_by(*PLACE, "reference").agg(
            pl.first("mwh"), total(pl.col("allowance_cost"))
        )
        owed = paths.filter(pl.col("allowance_cost") > 0).with_columns(account=AREAS_OWN_ACCOUNT)
        return priced(owed, -pl.col("mwh"), pl.col("allowance_cost"))
