"""The sets of resource kinds that a column, table or bid applies to."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from edam_core.case.checks.rule import ALWAYS, Rule
from edam_core.case.vocabulary import (
    COMMITTABLE_KINDS,
    DEMAND_KINDS,
    TWO_WAY_KINDS,
    VIRTUAL_KINDS,
    Kind,
)


@dataclass(frozen=True)
class Kinds:
    name: str
    includes: pl.Expr

    def only(self, column: str, used: pl.Expr = ALWAYS, what: str = "this table") -> Rule:
        """Refuse the rows of other kinds."""
        message = f"'{{resource}}' is of kind {{kind}}, and {what} is only for {self.name}"
        return Rule(column, used & ~self.includes, message)


def kinds(name: str, members: Iterable[Kind]) -> Kinds:
    return Kinds(name, pl.col("kind").is_in([kind.value for kind in members]))


def _all_but(*excluded: Kind) -> list[Kind]:
    return [kind for kind in Kind if kind not in excluded]


PHYSICAL = kinds("physical resources", _all_but(*VIRTUAL_KINDS))
DISPATCHABLE = kinds("physical resources other than load", _all_but(Kind.LOAD, *VIRTUAL_KINDS))
SUPPLY = kinds("physical supply and storage", _all_but(*DEMAND_KINDS, *VIRTUAL_KINDS))
DEMAND = kinds("demand", DEMAND_KINDS)
COMMITTABLE = kinds("generators, pumped hydro and demand response", COMMITTABLE_KINDS)
GENERATORS = kinds("generators", [Kind.GENERATOR])
BATTERIES = kinds("storage", [Kind.STORAGE])
PUMPED_HYDRO = kinds("pumped hydro", [Kind.PUMPED_HYDRO])
LOADS = kinds("loads", [Kind.LOAD])

TWO_WAY = kinds("storage and hybrids", TWO_WAY_KINDS)

MAY_WITHDRAW = TWO_WAY.includes | (GENERATORS.includes & pl.col("must_run"))
