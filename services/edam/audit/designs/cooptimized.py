"""The `cooptimized` design's market (DAME 3 and 4.1)."""

from collections.abc import Iterator

import numpy as np

from edam.audit.designs.corrective_network import Correction, corrections
from edam.audit.designs.joint import Joint, against_forecast
from edam.audit.linear import Rule
from edam.audit.market import Market
from edam.audit.resources.offers import Offers
from edam.audit.violation import Findings
from edam.designs.common.tables import PREFIX, RELIABILITY
from edam_core.arrays import Floats
from edam_core.results.passes import Earlier, PassResult


class Cooptimized(Joint):
    paid_for_reliability = True

    def __init__(
        self, market: Market, offers: Offers, result: PassResult, earlier: Earlier
    ) -> None:
        super().__init__(market, offers, result, earlier)
        self.corrections += corrections(self.network, result, RELIABILITY)

    def _counted_energy(self) -> Floats:
        return self.schedule.energy

    @property
    def _physical_price(self) -> Floats:
        return self.awarded("marginal")

    def _capacity_prices(
        self, reliability: Floats, iru: Floats, ird: Floats
    ) -> tuple[Floats, Floats]:
        return reliability, -reliability

    def _capacity_values(self) -> tuple[Floats, Floats]:
        return self._physical_price, -self._physical_price

    def _capacity_rules(self) -> Iterator[Rule]:
        yield from super()._capacity_rules()
        yield Rule("offline", "holds rcu while offline", self.rcu, ~self.schedule.running)

    def _rooms(self, correction: Correction, rules: list[Rule]) -> list[Rule]:
        """Each schedule has moves of its own."""

        def of_reliability(rule: Rule) -> bool:
            return any(term.quantity.startswith(PREFIX) for term in rule.excess.terms)

        return [r for r in rules if of_reliability(r) == (correction.schedule == RELIABILITY)]

    def _check_network(self, findings: Findings) -> None:
        super()._check_network(findings)
        findings = against_forecast(findings)
        states = self.forecast.check(findings, self._deployed())
        self._check_corrections(findings, RELIABILITY, self.forecast, states)

    def _mitigate_forecast(self, findings: Findings) -> Floats:
        moves = (r.deployment * self.schedule.awards[p] for p, r in self.market.imbalance.items())
        return np.asarray(
            np.sum(list(self._assess_forecast(findings, *moves).congestion.values()), axis=0)
        )
