"""How much each area has to spare, which limits its net exports (EDAM 5.6)."""

import numpy as np
import polars as pl

from edam.rse.problem import SufficiencyProblem
from edam_core.arrays import Floats
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.groups import INTERTIE_LIMITS, INTERTIE_MEMBERS
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Fleet
from edam_core.formulation.areas.group_limits import Group, within_interconnections
from edam_core.formulation.locations import group_totals
from edam_core.products import Way
from edam_core.solver.model import Solution, total


def available_by_area(problem: SufficiencyProblem, available: Floats, solution: Solution) -> Floats:
    """From the eligible resources' available capacity and schedules."""
    fleet, eligible = problem.everyone, problem.everyone.axis.positions(problem.fleet.ids)
    confidence = fleet.areas.values(fleet.case[AREAS], "confidence_factor")[fleet.area, None]
    spare, exported = confidence * _ineligible_supply(fleet), np.zeros(fleet.axis.shape)
    energy, awards, used = (
        problem.dispatch.energy.injection,
        problem.dispatch.awards,
        exported.copy(),
    )
    spare[eligible], exported[eligible] = available, -solution[energy]
    used[eligible] = solution[total(energy, *(awards.mw[p] for p in awards.products(Way.UP)))]
    spare, exported = (
        within_interconnections(fleet, spare, used),
        exported * fleet.is_a(Kind.EXPORT),
    )

    interties = Group(fleet, INTERTIE_LIMITS, INTERTIE_MEMBERS)
    limit, members = interties.bound("import_mw"), interties.members.toarray() > 0
    uncounted = fleet.is_a(Kind.IMPORT)[:, 0].copy()
    # Outermost limits first; those inside them then have no import left to count.
    for intertie in np.argsort(-members.sum(axis=1), kind="stable"):
        imports = members[intertie] & uncounted
        uncounted &= ~imports
        offered = spare[imports].sum(axis=0)
        room = limit[intertie] + exported[members[intertie]].sum(axis=0)
        spare[imports] *= np.divide(room, offered, out=np.ones_like(room), where=offered > room)
    return group_totals(spare, fleet.area[:, None], len(fleet.areas))


def net_export_limit(problem: SufficiencyProblem, available: Floats, shortfall: Floats) -> Floats:
    """NaN for an area that has the limit off, or is not a member."""
    areas, table, paths = problem.everyone.areas, problem.everyone.case[AREAS], problem.paths
    margin = areas.values(table, "reliability_margin_mw")[:, None]
    eligible = paths.net @ (paths.committed_energy + paths["rse_iru_mw"] - paths["rse_ird_mw"])
    limit = eligible + np.maximum(available - shortfall - margin, 0)
    limited = areas.values(table, "net_export_limit") * areas.values(table, "member")
    return np.where(limited[:, None] > 0, limit, np.nan)


def _ineligible_supply(fleet: Fleet) -> Floats:
    """Upper economic limits, with each plant counted once, at its largest configuration."""
    counted = fleet.where(~pl.col("rse_eligible")) & ~fleet.is_a(Kind.VIRTUAL_SUPPLY)
    return fleet.largest_of_plant(np.maximum(fleet.economic.ceiling, 0) * counted)
