"""Flow limits in each scenario and contingency, added as solutions come near them (DAME 3.9)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Floats
from edam_core.case.vocabulary import Scenario
from edam_core.formulation import Locations, MarketModel, Penalty
from edam_core.formulation.network.generation_loss import GenerationLoss
from edam_core.formulation.network.linear_flows import LinearFlows
from edam_core.formulation.network.losses.ac_iteration import FlowTerms
from edam_core.formulation.network.scenarios import Injections
from edam_core.network.rows import INTACT, Rows
from edam_core.solver.model import Linear
from edam_core.solver.model import builder as solver

# `side` is 1 for an upper limit and -1 for a lower one.
_WATCHED = pl.Schema(
    dict.fromkeys(("monitor", "contingency", "interval", "side"), pl.Int64)
    | {"scenario": pl.String}
)
# One overload drags its neighbours along, so a round takes only the worst of each interval.
_NEW_ROWS_PER_INTERVAL = 12
# A solution that is not the last word also brings in the limits that it comes near.
_NEAR = 0.03


@dataclass(frozen=True)
class FlowLimits:
    """One scenario's rows in a model."""

    limits: Rows
    side: Floats
    limit_mw: Floats
    flow: Linear
    shift_factors: Floats
    trip_factors: csr_array
    rows: solver.Rows


class Transmission:
    def __init__(
        self, locations: Locations, scenarios: Mapping[Scenario, Injections], trips: GenerationLoss
    ) -> None:
        self._locations, self._grid = locations, locations.grid
        self._scenarios, self._trips = scenarios, trips
        self._watched = pl.DataFrame(schema=_WATCHED)
        # Shadow prices for the first of the watched limits.
        self._expected: Floats = np.zeros(0)
        self._linear: dict[Scenario, LinearFlows] = {}

    def watch(self, constraints: pl.DataFrame) -> None:
        """Start with the limits of a `CONSTRAINTS` table, which bound in an earlier pass."""
        for scenario, injections in self._scenarios.items():
            # Reliability energy tends to load the network as some deployment scenario did.
            alone = len(self._scenarios) == 1
            known = constraints if alone else constraints.filter(scenario=scenario.value)
            known = known.filter(pl.col("kind") != "nodal")
            rows, side = self._grid.rows_of(known), np.sign(known["shadow_price"].to_numpy())
            kept = injections.active[rows.interval] & (side != 0)
            self._take(_frame(scenario, rows[kept], side[kept]))

    def expect(self, constraints: pl.DataFrame) -> None:
        """Start the watched limits at the shadow prices of a `CONSTRAINTS` table."""
        known = constraints.filter(pl.col("kind") != "nodal")
        price = known["shadow_price"].to_numpy()
        priced = _frame(Scenario.BASE, self._grid.rows_of(known), np.sign(price)).with_columns(
            known["scenario"], price=np.abs(price)
        )
        found = self._watched.join(priced, list(_WATCHED), "left", maintain_order="left")
        self._expected = found["price"].fill_null(0).to_numpy()

    def tighten(
        self, solution: solver.Solution, terms: Mapping[Scenario, FlowTerms], *, relaxed: bool
    ) -> bool:
        if not self._grid.monitors.height:
            return False
        found = pl.concat(
            self._loaded(scenario, solution, terms[scenario], _NEAR) for scenario in self._scenarios
        ).join(self._watched, on=list(_WATCHED), how="anti", maintain_order="left")
        rank = pl.col("excess").rank("ordinal", descending=True).over("scenario", "interval")
        if (broken := bool((found["excess"] > 0).any())) or relaxed:
            self._take(found.filter(rank <= _NEW_ROWS_PER_INTERVAL))
        return broken

    def add_to(
        self, model: MarketModel, terms: Mapping[Scenario, FlowTerms]
    ) -> dict[Scenario, FlowLimits]:
        slack, added = self._slack(model), {}
        watched = self._watched.drop("scenario").to_numpy().T
        expected = np.pad(self._expected, (0, self._watched.height - len(self._expected)))
        for scenario, injections in self._scenarios.items():
            chosen = (self._watched["scenario"] == scenario.value).to_numpy()
            limits, side = Rows(*watched[:3, chosen]), watched[3, chosen].astype(float)
            lower, upper = terms[scenario].ratings.of(limits)
            limit_mw = np.where(side > 0, upper, lower)

            if (linear := self._linear.get(scenario)) is None:
                linear = self._linear[scenario] = LinearFlows(self._locations, injections)
            linear.extend_to(limits)
            trip_factors = self._trips.factors(limits, linear.shift_factors)
            flow = (
                linear.add_to(model)
                + injections.by_resource.transformed(trip_factors, side.shape)
                + self._grid.after_outage(limits, terms[scenario].constant)
            )
            rows = model.priced("flow", side * flow - slack[chosen] <= side * limit_mw)
            model.expect(rows, -expected[chosen] * model.horizon.hours[limits.interval])
            added[scenario] = FlowLimits(
                limits, side, limit_mw, flow, linear.shift_factors, trip_factors, rows
            )
        return added

    def _slack(self, model: MarketModel) -> Linear:
        """One overload is one relaxation, in however many scenarios and contingencies it shows."""
        settings, watched = model.settings, self._watched
        penalty = Penalty(settings.penalties.transmission, settings.pricing.transmission)
        intact = (watched["contingency"] == INTACT).to_numpy()
        keys = watched.select("monitor", "interval", "side").to_numpy()
        slack = Linear.of(intact * 0)
        for rule, chosen in (("flow", intact), ("contingency_flow", ~intact)):
            _, first, group = np.unique(
                keys[chosen], axis=0, return_index=True, return_inverse=True
            )
            # In order of arrival, so that each slack keeps its place from model to model.
            first, position = np.unique(first[group.ravel()], return_inverse=True)
            distinct = keys[chosen][first]
            names = self._grid.monitors["constraint"][distinct[:, 0]]
            shared = model.relax(rule, names, penalty, np.inf, intervals=distinct[:, 1])
            slack += shared[position.ravel()].sum_into(intact.shape, np.flatnonzero(chosen))
        return slack

    def _loaded(
        self, scenario: Scenario, solution: solver.Solution, terms: FlowTerms, margin: float
    ) -> pl.DataFrame:
        grid, injections = self._grid, self._scenarios[scenario]
        flows = grid.flows(solution[injections.at_buses]) + terms.constant
        pickups = self._trips.pickups(solution[injections.by_resource])
        rows, excess = grid.overloads(flows, terms.ratings, pickups, margin)
        flow = grid.after_outage(rows, flows)
        for contingency in pickups.keys() & set(rows.contingency.tolist()):
            chosen = rows.contingency == contingency
            flow[chosen] += grid.after_outage(rows[chosen], grid.flows(pickups[contingency]))
        lower, upper = terms.ratings.of(rows)
        side = np.where(upper - flow < flow - lower, 1, -1)
        found = _frame(scenario, rows, side).with_columns(excess=excess)
        return found.filter(injections.active[rows.interval])

    def _take(self, rows: pl.DataFrame) -> None:
        self._watched = pl.concat([self._watched, rows.select(list(_WATCHED))]).unique(
            maintain_order=True
        )


def _frame(scenario: Scenario, rows: Rows, side: np.ndarray) -> pl.DataFrame:
    columns = (rows.monitor, rows.contingency, rows.interval, side, [scenario.value] * len(rows))
    return pl.DataFrame(dict(zip(_WATCHED, columns, strict=True))).cast(_WATCHED)
