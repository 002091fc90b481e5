"""What every pass on the network has in common: flows, balances and locational prices."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.areas.balances import Balances, Slack
from edam.audit.arrays import of_group, ratio, total
from edam.audit.inputs import Axis
from edam.audit.market import Market
from edam.audit.network.binding import BindingLimits
from edam.audit.network.dc_lines import DcFlows
from edam.audit.network.flows import check_flows, check_published_flows
from edam.audit.network.state import Injections, State, uses_ac
from edam.audit.relaxations import Relaxations
from edam.audit.violation import PRICE, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import Scenario
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult


class System:
    """`energy` is each resource's injection, with the loads' shares of the `slack` in it."""

    def __init__(
        self,
        market: Market,
        result: PassResult,
        energy: Floats,
        online: Bools,
        slack: Slack,
        exports: Floats,
    ) -> None:
        self.market, self.result, self.network = market, result, market.network
        network, self._energy = market.network, energy
        self.relaxations = Relaxations(result[tables.RELAXATIONS])
        self.dc = DcFlows(network, result[tables.DC_FLOWS])
        self.binding = BindingLimits(network, result[tables.CONSTRAINTS], online)
        self._unowned = self.dc.terminals + slack.unassigned
        load = network.at_buses(-energy * market.fleet.load)
        self.base = Injections(energy, network.at_buses(energy) + self._unowned, load)
        # The first nodes are the buses.
        delivery = ratio(np.ones(1), self.node_values("loss_penalty_factor")[: len(network.buses)])
        state = self._state(Scenario.BASE, self.base)
        self.balances = Balances(
            result, state, slack, self.relaxations, self.dc.terminals, delivery, exports
        )

    def node_values(self, column: str) -> Floats:
        return self.network.nodes.series(self.result[tables.PRICES], column)

    def check(
        self, findings: Findings, deployed: Mapping[str, Injections], *, base_limited: bool = True
    ) -> Mapping[str, State]:
        """Flows and balances, with the injections of any deployment scenarios."""
        base = self.balances.state
        states = {Scenario.BASE.value: base} | {s: self._state(s, i) for s, i in deployed.items()}
        self._check_models(findings, states)
        limited = states if base_limited else {scenario: states[scenario] for scenario in deployed}
        check_flows(findings, limited, self.binding, self.relaxations)
        check_published_flows(findings, base, self.result[tables.FLOWS])
        self.balances.check(findings)
        return states

    def add_congestion(self, scenario: str, part: Floats) -> None:
        """By bus, from limits in another table. Call it before any price is checked."""
        by_bus, by_resource = self.congestion[scenario]
        by_bus += part
        by_resource += self.network.placement @ part

    def check_prices(self, findings: Findings, column: str, other: Floats | float = 0.0) -> None:
        """The price parts follow from the duals, and with the `other` part sum to the `column`."""
        network, weights = self.network, self.network.node_weights
        parts = {
            "energy": self._energy_part,
            "loss": self._energy_part * (self.balances.delivery - 1),
            "congestion": total(by_bus for by_bus, _ in self.congestion.values()),
        }
        for part, by_bus in parts.items():
            reported = self.node_values(part)
            message = f"its {part} part does not follow from the duals"
            findings.mismatch(
                "price", message, network.nodes, reported, weights @ by_bus, tolerance=PRICE
            )
        summed = total(map(self.node_values, parts)) + other
        message = "its parts do not sum to it"
        findings.mismatch(
            "price_parts", message, network.nodes, self.node_values(column), summed, tolerance=1e-6
        )
        terminal_prices = self.bus_prices - self.balances.read("price")[network.bus_area]
        self.dc.check(findings, terminal_prices, self.market.price_tolerance)
        reported = self.binding.table["energy_flow_mw"].to_numpy()
        wrong = pl.lit(np.abs(reported - self._sums[1]))
        message = "reports an energy flow that the schedules do not give"
        findings.rows("constraint", message, self.binding.table, tables.CONSTRAINTS.key, wrong)

    @property
    def congestion(self) -> Mapping[str, tuple[Floats, Floats]]:
        """Each scenario's congestion part, by bus and by resource."""
        return self._sums[0]

    @cached_property
    def bus_prices(self) -> Floats:
        """Without any GHG part, as is `resource_prices`."""
        congestion = total(by_bus for by_bus, _ in self.congestion.values())
        return self._energy_part * self.balances.delivery + congestion

    @cached_property
    def resource_prices(self) -> Floats:
        delivered = self.network.placement @ (self._energy_part * self.balances.delivery)
        return np.asarray(delivered + sum(own for _, own in self.congestion.values()))

    @cached_property
    def _energy_part(self) -> Floats:
        network, balances = self.network, self.balances
        islands = of_group(balances.read_islands("price"), network.island)
        return np.asarray(balances.read("price")[network.bus_area] + islands)

    @cached_property
    def _sums(self) -> tuple[dict[str, tuple[Floats, Floats]], Floats]:
        """The congestion parts and each row's energy flow, from one pass over the factors."""
        binding, network = self.binding, self.network
        parts = {
            scenario.value: (np.zeros(network.buses.shape), np.zeros(network.fleet.axis.shape))
            for scenario in Scenario
        }
        flows = np.zeros(binding.table.height)
        for factors in binding.factors():
            rows, at = factors.rows, binding.interval[factors.rows]
            flows[rows] = (factors.by_resource * self._energy.T[at]).sum(axis=1)
            flows[rows] += (factors.by_bus * self._unowned.T[at]).sum(axis=1)
            for scenario, (by_bus, by_resource) in parts.items():
                price = (binding.shadow_price * (binding.scenario == scenario))[rows, None]
                by_bus -= binding.summed(rows, price * factors.by_bus)
                by_resource -= binding.summed(rows, price * factors.by_resource)
        return parts, flows

    def _state(self, scenario: str, injections: Injections) -> State:
        ac, fallback = (self._modelled_as(scenario, model) for model in ("ac", "dc_fallback"))
        solution = self.market.ac.solve(injections) if ac.any() else None
        return State(self.network, injections, ac, fallback, solution)

    def _modelled_as(self, scenario: str, model: str) -> Bools:
        rows = self.result[tables.POWER_FLOWS].filter(scenario=scenario, model=model)
        starts = self.market.case.horizon.starts
        return np.asarray(starts.is_in(rows["interval_start"].implode()).to_numpy())

    def _check_models(self, findings: Findings, states: Mapping[str, State]) -> None:
        axis = Axis(pl.Series("scenario", list(states)), self.market.case.horizon)
        tried = np.array([state.ac | state.fallback for state in states.values()])
        message = "is not on the network model that the case asks for"
        findings.excess("power_flow", message, axis, tried != uses_ac(self.market.case))
