"""A cost that is allocated in two tiers, as a pair of charges."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import polars as pl

from edam.settlement.allocation import shared, tier_1, with_average_rate
from edam.settlement.ledger import Charge, Ledger
from edam.settlement.lines import PLACE, merged
from edam_core.money import to_money


class Books(Protocol):
    ledger: Ledger

    def weights(self, determinant: str) -> pl.DataFrame: ...


Inputs = TypeVar("Inputs", bound=Books)


@dataclass(frozen=True)
class TwoTiers(Generic[Inputs]):
    """`pools` gives the cost and what it bought. `causes` and `rest` name the determinants."""

    name: str
    family: str
    pools: Callable[[Inputs], pl.DataFrame]
    causes: str
    rest: str

    @property
    def charges(self) -> tuple[Charge[Inputs], Charge[Inputs]]:
        first = f"{self.causes} x the pool's average rate, up to its cost (DAME 4.8)"
        second = f"The rest of the pool's cost, pro rata to {self.rest} (DAME 4.8)"
        return (
            Charge(f"{self.name}_tier_1", self.family, first, self._first),
            Charge(f"{self.name}_tier_2", self.family, second, self._second),
        )

    def table(self, books: Inputs) -> pl.DataFrame:
        """Its rows of `cost_pools`."""
        pools = with_average_rate(self.pools(books)).filter(pl.col("cents") != 0)
        return pools.select(
            *PLACE,
            "quantity",
            "average_rate",
            pool=pl.lit(self.name),
            cost=to_money(pl.col("cents")),
        )

    def _first(self, books: Inputs) -> pl.DataFrame:
        return tier_1(self.pools(books), books.weights(self.causes))

    def _second(self, books: Inputs) -> pl.DataFrame:
        left = merged(self.pools(books), books.ledger.counterpart(f"{self.name}_tier_1"))
        return shared(left, books.weights(self.rest))
