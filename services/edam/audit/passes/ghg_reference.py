"""The counterfactual in which no GHG area imports (EDAM 9.5)."""

import numpy as np

from edam.audit.areas.ghg import average_losses, in_ghg_areas
from edam.audit.areas.membership import closed_ghg_areas
from edam.audit.market import Market
from edam.audit.passes.objective import check_penalties
from edam.audit.relaxations import Relaxations
from edam.audit.resources.feasibility import check_resources, check_self_schedules, resource_rules
from edam.audit.resources.schedule import Schedule
from edam.audit.tables import check_tables
from edam.audit.violation import MW, Findings
from edam_core.case.tables.bids import GHG_BIDS
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult


def check_ghg_reference(
    findings: Findings, market: Market, result: PassResult, earlier: Earlier
) -> None:
    fleet, network, offers = market.fleet, market.network, market.offers(earlier)
    # With nothing to limit, the pass solves nothing.
    if not (market.case[GHG_BIDS].height and market.case.settings.ghg.reference_limit):
        return
    check_tables(findings, market, result, (tables.SCHEDULES, tables.RELAXATIONS))
    if findings.violations:
        return
    axis, relaxations = fleet.axis, Relaxations(result[tables.RELAXATIONS])
    schedule = Schedule.of(fleet, result[tables.SCHEDULES], relaxations)
    check_resources(findings, schedule, resource_rules(schedule, offers, fleet.ceiling))
    check_self_schedules(findings, schedule, offers)
    check_penalties(findings, market, schedule, offers)

    served = axis.series(result[tables.SCHEDULES], "energy_mw")
    losses = average_losses(network, served)
    imported = losses - in_ghg_areas(network, network.at_buses(served * fleet.physical))
    if (transfers := market.transfers).bilateral.any():
        check_tables(findings, market, result, (tables.TRANSFERS,))
        imported -= transfers.ghg_entries @ transfers.scheduled(result[tables.TRANSFERS])["energy"]
    excess = (imported - relaxations.of("ghg_import", network.ghg_areas)) * ~closed_ghg_areas(
        network
    )
    tolerance = MW + market.case.settings.network.ac_tolerance_mw * (losses > 0)
    findings.excess("ghg_reference", "imports", network.ghg_areas, excess, tolerance=tolerance)

    ceiling = np.minimum(fleet.ceiling, fleet.upper)
    obliged = sum(offers.ghg_obligation.values(), np.zeros(axis.shape))
    excess = served - np.maximum(ceiling - obliged, 0) - relaxations.of("ghg_obligation", axis)
    findings.excess("ghg_reference", "uses capacity that it owes", axis, excess, obliged > 0)

    of_plant = fleet.by_owner(served)[fleet.owner]
    for column, expected in (
        ("reference_mw", of_plant),
        ("attribution_limit_mw", np.maximum(ceiling - of_plant, 0)),
    ):
        reported = axis.series(result[tables.GHG_REFERENCE], column, np.nan)
        message = f"its {column} does not follow from its schedule"
        findings.mismatch(
            "ghg_reference", message, axis, reported, expected, fleet.listed_in(GHG_BIDS)
        )
