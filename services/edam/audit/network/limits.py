"""Branches, flowgates and nodal limits, as weighted sums of flows and injections."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import csr_array, eye_array, vstack

from edam.audit.arrays import membership, weights
from edam.audit.inputs import Axis, Inputs
from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.network import (
    BRANCH_CHANGES,
    BRANCHES,
    BUSES,
    FLOWGATE_TERMS,
    FLOWGATES,
    NODAL_LIMITS,
)


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats

    def excess(self, flows: Floats) -> Floats:
        return np.maximum(flows - self.upper, self.lower - flows)


class Monitors:
    """Branches come first, in the case's order. Names are unique only within a kind."""

    def __init__(self, case: Inputs, buses: Axis, branches: Axis) -> None:
        gate_limits, nodal_limits = case.by_interval(FLOWGATES), case.by_interval(NODAL_LIMITS)
        gates = Axis.of(case[FLOWGATES]["flowgate"], case.horizon)
        nodal = Axis.of(case[NODAL_LIMITS]["bus"], case.horizon)
        self._kinds = {"branch": branches, "flowgate": gates, "nodal": nodal}
        self.table = pl.concat(
            axis.ids.to_frame("constraint").with_columns(kind=pl.lit(kind))
            for kind, axis in self._kinds.items()
        )
        self.axis = Axis(self.table["constraint"], case.horizon)
        self.of_branches = _stacked(
            csr_array(eye_array(len(branches))),
            weights(case[FLOWGATE_TERMS], gates, branches, "factor"),
            csr_array((len(nodal), len(branches))),
        )
        self.of_buses = _stacked(
            csr_array((len(branches), len(buses))),
            weights(case[FLOWGATE_TERMS], gates, buses, "factor"),
            csr_array(membership(buses.positions(nodal.ids), len(buses)).T),
        )
        self.area = pl.concat(_areas(case, gates, nodal))
        self._mva = _branch_ratings(case, branches)
        self._gates = [_bounds(gates, gate_limits, prefix) for prefix in ("", "emergency_")]
        self._nodal = _bounds(nodal, nodal_limits, "")

    def bounds(self, reactive: Floats | float, fallback: Bools, *, emergency: bool) -> Bounds:
        """MW limits, given each branch's Mvar and the intervals in which AC fell back to DC."""
        rating = np.sqrt(np.maximum(self._mva[emergency] ** 2 - reactive**2, 0))
        gates, applies = self._gates[emergency], fallback & (not emergency)
        return Bounds(
            np.vstack([-rating, gates.lower, np.where(applies, self._nodal.lower, -np.inf)]),
            np.vstack([rating, gates.upper, np.where(applies, self._nodal.upper, np.inf)]),
        )

    def positions(self, frame: pl.DataFrame) -> Ints:
        """Where each row's `constraint` and `kind` stand; -1 if the network has no such limit."""
        keys = ["constraint", "kind"]
        found = frame.select(keys).join(
            self.table.with_row_index(), on=keys, how="left", maintain_order="left"
        )
        return found["index"].cast(pl.Int64).fill_null(-1).to_numpy()

    def by_name(self, read: Callable[[Axis], Floats]) -> Floats:
        """[monitor, interval] values of a table that gives a name and no kind."""
        return np.vstack([read(axis) for axis in self._kinds.values()])


def _areas(case: Inputs, gates: Axis, nodal: Axis) -> list[pl.Series]:
    """Who models each branch, flowgate and nodal limit, and so gets its congestion revenue."""

    def looked_up(ids: pl.Series, keys: pl.Series, areas: pl.Series) -> pl.Series:
        return ids.replace_strict(keys, areas, default=None, return_dtype=pl.String)

    def of_bus(ids: pl.Series) -> pl.Series:
        return looked_up(ids, case[BUSES]["bus"], case[BUSES]["area"])

    branches = case[BRANCHES]["area"].fill_null(of_bus(case[BRANCHES]["from_bus"]))
    terms = case[FLOWGATE_TERMS].unique("flowgate", keep="first")
    first = looked_up(terms["branch"], case[BRANCHES]["branch"], branches)
    implied = looked_up(gates.ids, terms["flowgate"], first.fill_null(of_bus(terms["bus"])))
    stated = case[FLOWGATES].drop_nulls("area").unique("flowgate", keep="first")
    of_gates = looked_up(gates.ids, stated["flowgate"], stated["area"]).fill_null(implied)
    return [branches, of_gates, of_bus(nodal.ids)]


def _stacked(*blocks: csr_array) -> csr_array:
    return csr_array(vstack(blocks))


def _bounds(axis: Axis, limits: pl.DataFrame, prefix: str) -> Bounds:
    lower = axis.series(limits, f"{prefix}min_mw", -np.inf)
    return Bounds(lower, axis.series(limits, f"{prefix}max_mw", np.inf))


def _branch_ratings(case: Inputs, branches: Axis) -> tuple[Floats, Floats]:
    changes, ratings = case.by_interval(BRANCH_CHANGES), []
    rating = np.full(branches.shape, np.inf)
    for column in ("limit_mw", "emergency_limit_mw"):
        usual = branches.values(case[BRANCHES], column, np.nan)[:, None]
        for stated in (usual, branches.series(changes, column, np.nan)):
            rating = np.where(np.isnan(stated), rating, stated)
        ratings.append(rating)
    return ratings[0], ratings[1]
