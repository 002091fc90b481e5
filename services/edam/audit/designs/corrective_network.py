"""The network after a corrective contingency and its moves, and the prices there (DAME 3.9.3)."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.arrays import of_group
from edam.audit.inputs import Axis
from edam.audit.network.binding import BindingLimits
from edam.audit.network.flows import check_flows
from edam.audit.network.limits import Bounds
from edam.audit.network.model import Contingency, Network
from edam.audit.network.state import State
from edam.audit.passes.system import System
from edam.audit.relaxations import Relaxations
from edam.audit.violation import MW, PRICE, Findings
from edam.designs.common import tables
from edam_core.arrays import Floats
from edam_core.case.tables.before_edam import CORRECTIVE_CONTINGENCIES, CORRECTIVE_LIMITS
from edam_core.results.passes import PassResult


@dataclass(frozen=True)
class _Moved(State):
    """A state's flows plus those of the moves, with limits only after the outage."""

    before: State
    moves: Floats
    stated: Bounds

    @cached_property
    def branch_flows(self) -> Floats:
        return self.before.branch_flows + self.network.flows(self.moves)

    def bounds(self, *, emergency: bool) -> Bounds:
        normal = np.array(self.before.bounds(emergency=False))
        if emergency:
            return Bounds(*np.where(np.isnan(self.stated), normal, self.stated))
        return Bounds(np.full_like(normal[0], -np.inf), np.full_like(normal[1], np.inf))


class Correction:
    """One schedule's answer to one contingency."""

    def __init__(self, network: Network, result: PassResult, name: str, schedule: str) -> None:
        self.name, self.schedule = name, schedule
        self._network, case = copy(network), network.case
        lost = case[CORRECTIVE_CONTINGENCIES].filter(corrective_contingency=name)["branch"]
        outage = Contingency(network.branches.positions(lost), np.zeros(0, dtype=np.int64))
        self._network.contingencies = {name: outage}
        own = {"corrective_contingency": name, "schedule": schedule}
        self._rows = result[tables.CORRECTIVE_SCHEDULES].filter(**own)
        self._prices = result[tables.CORRECTIVE_PRICES].filter(**own)
        self.limits = (
            result[tables.CORRECTIVE_CONSTRAINTS]
            .filter(**own)
            .with_columns(contingency=pl.lit(name))
        )
        self.move, self.price = self.read("move_mw"), self.read("price")
        self.nodal_price = self._nodal("price")

    def read(self, column: str) -> Floats:
        return self._network.fleet.axis.series(self._rows, column)

    def check(
        self, findings: Findings, system: System, states: Mapping[str, State], relaxed: pl.DataFrame
    ) -> dict[str, Floats]:
        """`relaxed` has its schedule's corrective relaxations. Gives congestion by scenario."""
        network, moves = self._network, self._network.at_buses(self.move)
        fleet, stated = network.fleet, self._stated_limits()
        message = f"its schedule after {self.name} is not that before it plus its move"
        after, covered = system.base.by_resource + self.move, fleet.dispatchable
        findings.mismatch(
            "corrective", message, fleet.axis, self.read("corrected_mw"), after, covered
        )
        message = f"the moves after {self.name} do not balance on its island"
        unbalanced = network.by_island(moves * system.balances.delivery)
        findings.mismatch("corrective", message, network.buses, unbalanced, 0.0)

        moved = {
            scenario: _moved(network, state, moves, stated) for scenario, state in states.items()
        }
        binding = BindingLimits(network, self.limits, system.binding.online)
        check_flows(findings, moved, binding, self._own(relaxed))
        congestion = self._congestion(findings, binding, system.base.by_bus + moves, states)
        self._check_prices(findings, system, sum(congestion.values(), start=np.zeros_like(moves)))
        return congestion

    def _congestion(
        self,
        findings: Findings,
        binding: BindingLimits,
        injections: Floats,
        scenarios: Mapping[str, State],
    ) -> dict[str, Floats]:
        parts = {scenario: np.zeros_like(injections) for scenario in scenarios}
        flows = np.zeros(self.limits.height)
        for factors in binding.factors():
            rows = factors.rows
            flows[rows] = (factors.by_bus * injections.T[binding.interval[rows]]).sum(axis=1)
            for scenario, part in parts.items():
                price = (binding.shadow_price * (binding.scenario == scenario))[rows, None]
                part -= binding.summed(rows, price * factors.by_bus)
        wrong = pl.lit(np.abs(self.limits["energy_flow_mw"].to_numpy() - flows))
        message = "reports an energy flow that the schedules and moves do not give"
        findings.rows("constraint", message, self.limits, tables.CORRECTIVE_CONSTRAINTS.key, wrong)
        return parts

    def _check_prices(self, findings: Findings, system: System, congestion: Floats) -> None:
        network, fleet = self._network, self._network.fleet
        # The first nodes are the buses, and an island is named by its first bus.
        balance = of_group(self._nodal("energy")[: len(network.buses)], network.island)
        loss = balance * (system.balances.delivery - 1)
        total = balance + loss + congestion
        parts = {"energy": balance, "loss": loss, "congestion": congestion, "price": total}
        for column, by_bus in parts.items():
            message = f"its {column} after {self.name} does not follow from the duals"
            expected = network.node_weights @ by_bus
            findings.mismatch(
                "price", message, network.nodes, self._nodal(column), expected, True, PRICE
            )
        message, covered = f"its price after {self.name} is not its node's", fleet.dispatchable
        findings.mismatch(
            "price", message, fleet.axis, self.price, network.placement @ total, covered, PRICE
        )

    def _nodal(self, column: str) -> Floats:
        return self._network.nodes.series(self._prices, column)

    def _stated_limits(self) -> Bounds:
        network = self._network
        rows = network.case.by_interval(CORRECTIVE_LIMITS).filter(corrective_contingency=self.name)
        rows = rows.with_columns(name=pl.coalesce("branch", "flowgate"))
        limitable = (network.monitors.table["kind"] != "nodal").to_numpy()
        axis = Axis(network.monitors.axis.ids.filter(limitable).alias("name"), network.case.horizon)
        stated = np.full((2, *network.monitors.axis.shape), np.nan)
        stated[:, limitable] = [
            axis.series(rows, column, np.nan) for column in ("min_mw", "max_mw")
        ]
        return Bounds(*stated)

    def _own(self, relaxed: pl.DataFrame) -> Relaxations:
        """The table adds up the contingencies, so this one has what its own rows overshoot."""
        over = (pl.col("flow_mw") - pl.col("limit_mw")).abs() > MW
        broken = self.limits.filter(over).select("interval_start", name="constraint")
        return Relaxations(relaxed.join(broken, on=broken.columns, how="semi"))


def corrections(network: Network, result: PassResult, schedule: str) -> list[Correction]:
    names = network.case[CORRECTIVE_CONTINGENCIES]["corrective_contingency"]
    names = names if network.case.settings.network.contingencies else names.clear()
    return [Correction(network, result, n, schedule) for n in names.unique(maintain_order=True)]


def _moved(network: Network, state: State, moves: Floats, stated: Bounds) -> _Moved:
    injections = replace(state.injections, by_bus=state.injections.by_bus + moves)
    return _Moved(
        network, injections, state.ac, state.fallback, state.solution, state, moves, stated
    )
