"""The day that is being settled: what the charges read."""

from functools import cached_property

import polars as pl

from edam.settlement.determinants import determinants
from edam.settlement.ledger import Ledger
from edam.settlement.lines import PARTY
from edam.settlement.no_pay import no_pay
from edam.settlement.positions import positions
from edam.settlement.recovery.bid_costs import Margins, ifm_margins, ruc_margins
from edam.settlement.recovery.borne_costs import with_borne_costs
from edam_core.case.derived.membership import ghg_crossings
from edam_core.case.model import Case
from edam_core.results.crr_tables import CONTRACT_SCHEDULES
from edam_core.results.market_tables import GHG_ATTRIBUTIONS, MITIGATED_BIDS
from edam_core.results.passes import Earlier
from edam_core.schema import Table


class Day:
    """A case and its market results, with the `ledger` of the charges posted so far."""

    def __init__(self, case: Case, earlier: Earlier) -> None:
        self.case = case
        self.earlier = earlier
        self.ledger = Ledger(case.header.time_zone)
        self.positions = with_borne_costs(case, positions(case, earlier))

    def result(self, market_pass: str, table: Table) -> pl.DataFrame:
        """A pass's table with each interval's `hours`. It is empty if the pass was not run."""
        if market_pass not in self.earlier:
            return pl.DataFrame(schema={**table.schema, "hours": pl.Float64})
        hours = self.case.horizon.frame.select("interval_start", "hours")
        return self.earlier[market_pass][table].join(hours, on="interval_start")

    def weights(self, determinant: str) -> pl.DataFrame:
        """A column of `determinants`, as the `quantity` by which to share a pool."""
        return self.determinants.select(*PARTY, quantity=determinant)

    @cached_property
    def metered_demand(self) -> pl.DataFrame:
        return self.weights("metered_demand_mwh")

    @cached_property
    def determinants(self) -> pl.DataFrame:
        return determinants(self.positions, self.result("crr", CONTRACT_SCHEDULES))

    @cached_property
    def ghg_crossings(self) -> pl.DataFrame:
        return ghg_crossings(self.case)

    @cached_property
    def no_pay(self) -> pl.DataFrame:
        return no_pay(self.case, self.positions)

    @cached_property
    def margins(self) -> dict[str, Margins]:
        attributions = self.result("ifm", GHG_ATTRIBUTIONS)
        mitigated = self.result("mpm_ifm", MITIGATED_BIDS)
        return {
            "ifm": ifm_margins(self.case, self.positions, attributions, mitigated),
            "ruc": ruc_margins(self.positions),
        }
