"""Every network limit, in every scenario and contingency (DAME 3.9)."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import polars as pl

from edam.audit.arrays import of_group
from edam.audit.network.binding import BindingLimits
from edam.audit.network.limits import Bounds
from edam.audit.network.model import Contingency, Network
from edam.audit.network.state import State
from edam.audit.relaxations import Relaxations
from edam.audit.violation import MW, PRICE, Findings
from edam_core.arrays import Bools, Floats
from edam_core.results.market_tables import CONSTRAINTS

# A contingency that moves a flow by less than this leaves it as it was.
_UNMOVED_MW = 1e-6
# AC settles a flow's distance from its limit. The two may lag together by this many tolerances.
_DRIFT = 10


def check_flows(
    findings: Findings, states: Mapping[str, State], binding: BindingLimits, relaxed: Relaxations
) -> None:
    network = binding.network
    intact, contingent = (
        network.monitors.by_name(partial(relaxed.of, rule)) for rule in ("flow", "contingency_flow")
    )
    recomputed = _Recomputed(binding)
    for scenario, state in states.items():
        bounds = state.bounds(emergency=False)
        excess = bounds.excess(state.flows) - intact
        message = f"is over its limit ({scenario})"
        findings.excess("flow", message, network.monitors.axis, excess, tolerance=state.tolerance)
        recomputed.record(scenario, "", state.flows, bounds, state.tolerance)
    emergency = {scenario: state.bounds(emergency=True) for scenario, state in states.items()}
    for name, scenario, flows, studied, spread in _after_contingencies(network, states, binding):
        state, bounds = states[scenario], emergency[scenario]
        excess, tolerance = bounds.excess(flows) - contingent, state.tolerance * spread
        if (excess > tolerance).any():
            excess -= intact * (np.abs(flows - state.flows) < _UNMOVED_MW)
            message = f"is over its emergency limit after {name} ({scenario})"
            axis = network.monitors.axis
            findings.excess("contingency_flow", message, axis, excess, studied, tolerance)
        recomputed.record(scenario, name, flows, bounds, np.where(studied, tolerance, np.nan))
    recomputed.check(findings, intact, contingent)


def _after_contingencies(
    network: Network, states: Mapping[str, State], binding: BindingLimits
) -> Iterator[tuple[str, str, Floats, Bools, Floats]]:
    """Monitor flows, where the contingency is studied, and how many base flows each one sums."""
    monitors = network.monitors
    for name, contingency in network.contingencies.items():
        outages = [
            (outage, monitors.of_branches @ outage.spread, intervals)
            for circuit, intervals in network.circuits
            if (outage := circuit.outage(contingency.branches))
        ]
        studied = np.zeros(len(network.case.horizon), dtype=bool)
        spread = np.ones((len(monitors.axis), 1))
        for _, moved, intervals in outages:
            studied[intervals] = True
            spread = np.maximum(spread, 1 + np.abs(moved).sum(axis=1, keepdims=True))
        for scenario, state in states.items():
            branch_flows, flows = state.branch_flows, state.flows.copy()
            if len(contingency.resources):
                pickup = _pickup(network, contingency, state, binding.online)
                change = network.flows(pickup)
                flows += monitors.of_branches @ change + monitors.of_buses @ pickup
                branch_flows = branch_flows + change
            for outage, moved, intervals in outages:
                lost = np.zeros((len(outage.lost), len(studied)))
                lost[:, intervals] = branch_flows[outage.lost][:, intervals]
                flows += moved @ lost
            yield name, scenario, flows, studied, spread


def _pickup(network: Network, contingency: Contingency, state: State, online: Bools) -> Floats:
    tripped = contingency.resources
    lost = network.placement[tripped].T @ state.injections.by_resource[tripped]
    total = of_group(network.by_island(lost), network.island)
    return np.asarray(total * network.pickup_shares(contingency, online) - lost)


class _Recomputed:
    """The auditor's own flow and limits for each reported row; NaN if it studied no such row."""

    def __init__(self, binding: BindingLimits) -> None:
        self._binding = binding
        self._values = np.full((4, binding.table.height), np.nan)

    def record(
        self, scenario: str, contingency: str, flows: Floats, bounds: Bounds, tolerance: Floats
    ) -> None:
        binding = self._binding
        rows = np.flatnonzero((binding.scenario == scenario) & (binding.contingency == contingency))
        if len(rows):
            cells = binding.monitor[rows], binding.interval[rows]
            parts = flows, *bounds, np.broadcast_to(tolerance, flows.shape)
            self._values[:, rows] = [part[cells] for part in parts]

    def check(self, findings: Findings, intact: Floats, contingent: Floats) -> None:
        binding = self._binding
        own, lower, upper, tolerance = self._values
        flow, limit = binding.table.select("flow_mw", "limit_mw").to_numpy().T
        price = binding.shadow_price
        side = np.where(np.abs(price) > PRICE, np.sign(price), 0)
        at_upper = np.where(side == 0, np.abs(upper - limit) <= np.abs(lower - limit), side > 0)
        own_limit = np.where(at_upper, upper, lower)
        apart = _DRIFT * tolerance
        areas = binding.network.monitors.area[binding.monitor]
        for message, size in {
            "reports a flow that the injections do not give": np.abs(flow - own) - apart,
            "reports the wrong limit for its price": np.abs(limit - own_limit) - apart,
            "is not where it reports against its limit": np.abs(flow - limit - own + own_limit)
            - tolerance,
            "has a price but is not at its limit": side * (limit - flow) - MW,
            "is given to the wrong area": (binding.table["area"] != areas).to_numpy(),
        }.items():
            findings.rows("constraint", message, binding.table, CONSTRAINTS.key, pl.lit(size), 0.0)
        self._check_scarcity(findings, intact, contingent)

    def _check_scarcity(self, findings: Findings, intact: Floats, contingent: Floats) -> None:
        binding = self._binding
        least = binding.network.case.settings.pricing.transmission
        axis = binding.network.monitors.axis
        for relaxed, rows in (
            (intact, binding.contingency == ""),
            (contingent, binding.contingency != ""),
        ):
            price = np.zeros(axis.shape)
            np.add.at(
                price, (binding.monitor, binding.interval), np.abs(binding.shadow_price) * rows
            )
            message = "was relaxed at less than its scarcity price"
            findings.excess("scarcity_price", message, axis, least - price, relaxed > MW, PRICE)


def check_published_flows(findings: Findings, state: State, table: pl.DataFrame) -> None:
    """In AC only loaded branches are held to the power flow, so only DC flows must all match."""
    network, bounds = state.network, state.bounds(emergency=False)
    monitors = network.monitors
    intervals = network.case.horizon.starts.search_sorted(table["interval_start"]).to_numpy()
    flows = np.full(monitors.axis.shape, np.nan)
    flows[monitors.positions(table), intervals] = table["flow_mw"].to_numpy()
    limited = np.isfinite(bounds.lower) | np.isfinite(bounds.upper)
    message = "its published flow is not what the injections give"
    findings.mismatch("flow", message, monitors.axis, flows, state.flows, limited & ~state.ac)
