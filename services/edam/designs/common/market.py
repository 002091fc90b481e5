"""What the three designs share: one balancing area, and corrective contingencies."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

import polars as pl

from edam.designs.common.contingencies import CorrectedSystem, corrective_contingencies
from edam.designs.common.corrective_capacity import CorrectiveCapacity
from edam.designs.common.corrective_tables import Corrections, corrective_awards
from edam.designs.common.tables import CORRECTIVE_AWARDS, CORRECTIVE_PREFIX, ENERGY
from edam_core.case.designs import case_notes, case_under
from edam_core.case.model import Case
from edam_core.clearing.forward import ForwardMarket
from edam_core.clearing.forward_tables import forward_frames
from edam_core.clearing.inheritance import offers_after
from edam_core.clearing.power_system import PowerSystem
from edam_core.clearing.solving import goal_of, pass_result, scheduled
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.resources.capacity import Headroom
from edam_core.results.market_tables import RELAXATIONS
from edam_core.results.passes import Earlier, PassResult, Progress
from edam_core.schema import Table
from edam_core.solver.model.builder import Rows, Solution
from edam_core.solver.model.expression import Linear
from edam_core.solver.pricing import priced


class FootprintMarket(ForwardMarket):
    """`case` is the case as given; the fleet's is the one that the design makes of it."""

    design: ClassVar[str]

    def __init__(self, case: Case, earlier: Earlier) -> None:
        self.earlier, self._notes = earlier, case_notes(self.design, case)
        # Systems besides the energy schedule's, each with the prefix of its relaxations.
        self._others: list[tuple[str, PowerSystem]] = []
        fleet = Fleet(case_under(self.design, case))
        super().__init__(fleet, offers_after(fleet, earlier, "mpm_ifm"), earlier)

        self._contingencies = list(corrective_contingencies(fleet))
        self.corrective = CorrectiveCapacity(
            self.core, fleet, self.state.rates, self.dispatch, needed=bool(self._contingencies)
        )
        self._add_cost(self.corrective.cost)
        self.corrected = self._correct(self.system, self._rooms, CORRECTIVE_PREFIX)

    def clear(self, progress: Progress) -> PassResult:
        goal = goal_of(self.fleet.case.settings, progress)
        outcome = scheduled(self, goal)
        progress("pricing", outcome.gap)
        epsilon = self.core.settings.pricing.epsilon_mw
        solution = priced(outcome.model, outcome.solution, epsilon, self._secondary_rows())
        found = self._tables(solution)
        found[CORRECTIVE_AWARDS] = corrective_awards(self.fleet, self.corrective, solution)
        found[RELAXATIONS] = outcome.model.relaxations(solution)
        return pass_result(outcome, found, dict.fromkeys(self._all_notes()))

    def model(self) -> MarketModel:
        model = super().model()
        for prefix, system in self._others:
            with model.prefixing(prefix):
                system.add_to(model)
        return model

    def tighten(self, solution: Solution, *, relaxed: bool) -> bool:
        tightened = [system.tighten(solution, relaxed=relaxed) for _, system in self._others]
        return super().tighten(solution, relaxed=relaxed) or any(tightened)

    @property
    def _rooms(self) -> list[Headroom]:
        """What a corrective move of the energy schedule must fit in."""
        return [self.state.headroom]

    def _add_cost(self, cost: Linear) -> None:
        self.core.minimize(cost)
        self.core.measure_gap_against(cost)

    def _correct(
        self, system: PowerSystem, rooms: Sequence[Headroom], prefix: str
    ) -> list[CorrectedSystem]:
        corrected = [
            CorrectedSystem(system, contingency, self.corrective.add_moves(rooms))
            for contingency in self._contingencies
        ]
        self._others += [(prefix, after) for after in corrected]
        return corrected

    def _tables(self, solution: Solution) -> dict[Table, pl.DataFrame]:
        corrections = Corrections(self, ENERGY, self.corrected, solution)
        prices = corrections.added_to(self.system.prices(solution))
        return forward_frames(self, solution, prices, prices) | Corrections.tables(corrections)

    def _secondary_rows(self) -> Iterator[Rows]:
        """Where these repeat the energy schedule's rows, the value is left in the LMP."""
        for prefix, system in self._others:
            yield from (system.balance.areas, system.balance.islands)
            if prefix != CORRECTIVE_PREFIX:
                yield from (flows.rows for flows in system.flow_limits.values())

    def _all_notes(self) -> Iterator[str]:
        yield from (*self._notes, *self.system.notes)
        for contingency in self._contingencies:
            yield from (
                f"Corrective {note[0].lower()}{note[1:]}"
                for note in contingency.locations.grid.notes
            )
