"""The ledger: charges are posted in turn, and then each family must balance."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.lines import QUANTITY_DECIMALS, in_order, merged, total
from edam_core.money import to_money
from edam_core.results.passes import PassError
from edam_core.results.settlement_tables import LINES

Inputs = TypeVar("Inputs")

ROUNDING = "rounding"
ROUNDING_RULE = "What rounding lines to the cent left over in the family, to metered demand"

# Before rounding, a family may be out by half a cent, and by the solver's tolerance on its volume.
_TOLERANCE_CENTS = 0.5
_RELATIVE_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Charge(Generic[Inputs]):
    """One kind of line. The charges of a `family` sum to zero in every interval."""

    name: str
    family: str
    rule: str
    lines: Callable[[Inputs], pl.DataFrame]


class Ledger:
    def __init__(self, time_zone: str) -> None:
        self._time_zone = time_zone
        self._posted: dict[str, pl.DataFrame] = {}

    def post(self, charge: Charge[Inputs], inputs: Inputs) -> None:
        lines = charge.lines(inputs)
        if gaps := [name for name in ("area", "account", "cents") if lines[name].has_nulls()]:
            raise PassError(f"the results leave a line of {charge.name} without its {gaps[0]}")
        labels = {"charge": charge.name, "family": charge.family, "rule": charge.rule}
        self._posted[charge.name] = lines.with_columns(**{k: pl.lit(v) for k, v in labels.items()})

    def counterpart(self, *charges: str) -> pl.DataFrame:
        """The opposite of these charges' lines: what others must pay, or are owed, for them."""
        lines = pl.concat(self._posted[name] for name in charges)
        return lines.with_columns(-pl.col("quantity", "cents", "residue"))

    def cost(self, *charges: str) -> pl.DataFrame:
        """A pool for each interval and area of what these charges paid out, and for how much."""
        return merged(self.counterpart(*charges))

    def close(self, metered_demand: pl.DataFrame) -> pl.DataFrame:
        """The table of `lines`, with each family's rounding shared among `metered_demand`."""
        posted = pl.concat(self._posted.values())
        leftovers = self._leftovers(posted)
        rounding = shared(leftovers, metered_demand, on=["interval_start"]).with_columns(
            reference=pl.lit(None, pl.String),
            charge=pl.lit(ROUNDING),
            family="reference",
            rule=pl.lit(ROUNDING_RULE),
        )
        free = (pl.col("price") == 0) & (pl.col("quantity").round(QUANTITY_DECIMALS) != 0)
        lines = (
            pl.concat([posted, rounding])
            .filter((pl.col("cents") != 0) | free)
            .with_columns(amount=to_money(pl.col("cents")))
        )
        return in_order(lines.select(LINES.schema.names()), "interval_start", *LINES.key)

    def _leftovers(self, posted: pl.DataFrame) -> pl.DataFrame:
        """A pool for each family's rounding. Anything else that is left over is an error."""
        sums = posted.group_by("interval_start", "family").agg(
            pl.col("area").min(),
            pl.col("cents").sum(),
            total(pl.col("residue")),
            volume=pl.col("cents").abs().sum(),
            lines=pl.len(),
        )
        unrounded = (pl.col("cents") + pl.col("residue")).abs()
        tolerance = _TOLERANCE_CENTS + _RELATIVE_TOLERANCE * pl.col("volume")
        past_rounding = pl.col("cents").abs() > pl.col("lines") / 2
        faults = sums.filter((unrounded > tolerance) | past_rounding)
        if faults.height:
            raise PassError(self._describe(faults))
        return sums.select(
            "interval_start", "area", -pl.col("cents"), residue=0.0, reference="family"
        )

    def _describe(self, faults: pl.DataFrame) -> str:
        local = pl.col("interval_start").dt.convert_time_zone(self._time_zone)
        first = faults.sort("interval_start", "family").with_columns(local).row(0, named=True)
        others = f" (and {faults.height - 1} more like it)" if faults.height > 1 else ""
        return (
            f"the {first['family']} family does not balance at "
            f"{first['interval_start'].isoformat()}: no cause explains "
            f"${first['cents'] / 100:,.2f}{others}"
        )
