"""The steps of a market with one balancing area."""

from collections.abc import Iterable

from edam.designs.common.corrective.capacity import CorrectiveCapacity
from edam.designs.common.corrective.contingencies import CorrectedSystem
from edam.designs.common.tables import CORRECTIVE_PREFIX, PREFIX
from edam_core.case.model import Case
from edam_core.clearing import steps
from edam_core.clearing.earlier import offers_after
from edam_core.clearing.market import Market
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.resources.capacity import Headroom
from edam_core.results.passes import Earlier


def footprint_market(case: Case, earlier: Earlier, set_aside: Iterable[str]) -> Market:
    """`case` is the one that the design clears, and `set_aside` says what it left out."""
    fleet, notes = Fleet(case), list(set_aside)
    market = Market(fleet, offers_after(fleet, earlier, "mpm_ifm"))
    market.notes.append(lambda: notes)
    return market


def demand_balance(market: Market) -> None:
    """Supply meets the bid-in demand. One area has no transfers, GHG areas or export limit."""
    steps.transfers(market)
    steps.group_limits(market)
    steps.power_balance(market)
    steps.ghg_attribution(market)
    steps.net_export_limit(market)
    steps.ac_iteration(market, market.system)
    market.notes.append(market.system.notes)


def add_network(market: Market, system: PowerSystem | CorrectedSystem, prefix: str) -> None:
    """A second balance and its flow limits, whose relaxations have the prefix."""

    def add_rows(model: MarketModel) -> None:
        with model.prefixing(prefix):
            system.add_to(model)
        # Where these repeat the energy schedule's rows, the value is left in the LMP.
        model.secondary_rows += [system.balance.areas, system.balance.islands]
        if prefix.startswith(PREFIX):
            model.secondary_rows += [flows.rows for flows in system.flow_limits.values()]

    market.rebuilt.append(add_rows)
    market.networks.append(system)


def corrective_capacity(market: Market) -> CorrectiveCapacity:
    capacity = CorrectiveCapacity(market.core, market.fleet, market.state.rates, market.dispatch)
    steps.added_cost(market, capacity.cost)
    found = (note for each in capacity.contingencies for note in each.locations.grid.notes)
    notes = [f"Corrective {note[0].lower()}{note[1:]}" for note in found]
    market.notes.append(lambda: notes)
    market.tables.append(capacity.awards)
    return capacity


def corrective_moves(
    market: Market,
    capacity: CorrectiveCapacity,
    system: PowerSystem,
    *rooms: Headroom,
    prefix: str = "",
) -> list[CorrectedSystem]:
    """A schedule after each corrective contingency. Its moves must fit in each of the `rooms`."""
    corrected = [
        CorrectedSystem(system, c, capacity.add_moves(rooms)) for c in capacity.contingencies
    ]
    for after in corrected:
        add_network(market, after, prefix + CORRECTIVE_PREFIX)
    return corrected
