"""Transfers between areas, with every product under one limit (EDAM 3, 5.2 to 5.4, 6.1)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats
from edam_core.case.derived.membership import ghg_crossings, is_bilateral
from edam_core.case.model import Case
from edam_core.case.tables.areas import GHG_AREAS, TRANSFERS
from edam_core.case.time.axes import Axis
from edam_core.formulation import MarketModel, Penalty
from edam_core.products import UPWARD_SERVICES, Product
from edam_core.solver.model import Linear


class TransferPaths:
    """The case's transfers as [transfer, interval] arrays."""

    def __init__(self, case: Case, areas: Axis, crossings: pl.DataFrame | None = None) -> None:
        self._rows = case.by_interval(TRANSFERS)
        self.ends = case[TRANSFERS].unique("transfer", keep="first", maintain_order=True)
        self.axis = Axis(self.ends["transfer"], case.horizon)
        self.exporter, self.importer = (
            areas.positions(self.ends[end]) for end in ("from_area", "to_area")
        )
        count = len(self.axis)
        cells = np.append(self.exporter, self.importer), np.tile(np.arange(count), 2)
        # [area, transfer]: times the transfers, each area's net export.
        self.net = csr_array((np.repeat([1.0, -1.0], count), cells), shape=(len(areas), count))
        self.bilateral: Bools = self.ends.select(is_bilateral(case)).to_numpy()

        ghg_areas = Axis(case[GHG_AREAS]["ghg_area"], case.horizon)
        # [GHG area, transfer]: times the transfers, each one's net import from non-members.
        self.into_ghg_areas = np.zeros((len(ghg_areas), count))
        self.allowance_cost = np.zeros((count, 1))
        if self.bilateral.any():
            crossings = ghg_crossings(case) if crossings is None else crossings
            path = self.axis.positions(crossings["transfer"])
            self.into_ghg_areas[ghg_areas.positions(crossings["ghg_area"]), path] = crossings[
                "share"
            ]
            np.add.at(self.allowance_cost[:, 0], path, crossings["allowance_cost"].to_numpy())

    def __getitem__(self, column: str) -> Floats:
        return self.axis.series(self._rows, column)

    @property
    def eligible_energy(self) -> Floats:
        return self["self_schedule_mw"] + self["rse_energy_mw"]

    @property
    def committed_energy(self) -> Floats:
        """With the energy that regulation down needs: the reference of EDAM 5.5, 5.6 and 8."""
        return self.eligible_energy + self["reg_down_mw"]

    @property
    def room(self) -> Floats:
        """What the ancillary services leave of the limit."""
        return self["limit_mw"] - sum(self[f"{service}_mw"] for service in UPWARD_SERVICES)

    def frame(self, **columns: np.ndarray) -> pl.DataFrame:
        ends = self.ends.select("transfer", "from_area", "to_area")
        return self.axis.frame(**columns).join(ends, on="transfer", maintain_order="left")


@dataclass(frozen=True)
class Transfers:
    energy: Linear
    reserve: Mapping[Product, Linear]


def add_transfers(
    model: MarketModel, paths: TransferPaths, reserve_can_cross: Mapping[Product, Bools]
) -> Transfers:
    room, ids = paths.room, paths.axis.ids
    energy = model.variables(upper=room)
    shared = room * ~paths.bilateral
    reserve = {p: model.variables(upper=shared * can) for p, can in reserve_can_cross.items()}
    upward, downward = reserve.values()
    model.require("transfer_limit", energy + upward <= room)

    penalty = Penalty(model.settings.penalties.contract, model.settings.pricing.shortage)
    scheduled, reg_down = paths["self_schedule_mw"], paths["reg_down_mw"]
    curtailed = model.relax("transfer_self_schedule", ids, penalty, scheduled)
    model.require("transfer_self_schedule", energy + curtailed >= scheduled)
    # Downward capacity is delivered by cutting the energy transfer, so it must fit inside it.
    uncovered = model.relax("transfer_reg_down", ids, penalty, reg_down)
    model.require("transfer_down", energy + uncovered >= reg_down + downward)

    model.break_ties(sum(reserve.values(), start=energy) * _ordering_cost(model, paths))
    return Transfers(energy, reserve)


def add_bilateral_costs(model: MarketModel, paths: TransferPaths, energy: Linear) -> Linear:
    """Trade with a non-member pays a hurdle beyond its contracts, and allowances for imports."""
    hurdle = paths["hurdle_price"] * paths.bilateral
    uncontracted = model.variables(upper=(paths.room - paths.eligible_energy) * (hurdle > 0))
    model.require("hurdle", energy - uncontracted <= paths.eligible_energy, where=hurdle > 0)
    return (uncontracted * hurdle + energy * paths.allowance_cost) * model.horizon.hours


def add_reliability_transfers(
    model: MarketModel, paths: TransferPaths, energy: Floats, iru: Floats, ird: Floats
) -> Linear:
    """Reliability capacity takes spare capacity, or unwinds the IFM's energy transfer."""
    onward = model.variables(upper=(paths.room - energy - iru) * ~paths.bilateral)
    unwound = model.variables(upper=(energy - paths["reg_down_mw"] - ird) * ~paths.bilateral)
    cost = _ordering_cost(model, paths)
    model.break_ties(onward * cost + unwound * (model.settings.penalties.tie_break / 2))
    return onward - unwound


def _ordering_cost(model: MarketModel, paths: TransferPaths) -> Floats:
    """Fills parallel paths in order of priority, and leaves no flow round a loop."""
    return model.settings.penalties.tie_break * (paths["priority"] + 1) * model.horizon.hours
