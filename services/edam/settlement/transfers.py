"""Transfers between areas, valued at the areas' prices."""

from dataclasses import dataclass

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.lines import AREAS_OWN_ACCOUNT, NO_LINES, PLACE, in_cents, total


@dataclass(frozen=True)
class Transfers:
    """Each transfer's two ends: the `quantity` imported there, and the area's `price`."""

    ends: pl.DataFrame

    @classmethod
    def of(cls, schedules: pl.DataFrame, mw: str, prices: pl.DataFrame) -> "Transfers":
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

    def revenue(self) -> pl.DataFrame:
        """Lines that pay each end's area half of the transfer's price difference."""
        if self.ends.is_empty():
            return NO_LINES
        on = ("interval_start", "reference")
        pools = self.ends.group_by(on).agg(
            pl.col("area").min(), dollars=-total(pl.col("quantity") * pl.col("price"))
        )
        halves = self.ends.select(
            *PLACE, "reference", pl.col("quantity").abs(), account=AREAS_OWN_ACCOUNT
        )
        return shared(pools.with_columns(in_cents(pl.col("dollars"))), halves, on)


def import_cost(net_imports: pl.DataFrame) -> pl.DataFrame:
    """Pools of what each area owes for its net imports."""
    return net_imports.with_columns(in_cents(pl.col("quantity") * pl.col("price")))
