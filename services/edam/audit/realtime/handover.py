"""What each real-time market must take from the one before it."""

import numpy as np
import polars as pl

from edam.audit.areas.transfers import ENERGY
from edam.audit.arrays import lagged
from edam.audit.realtime.binding import Binding
from edam.audit.violation import MW, Findings
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.case.vocabulary import Dispatchability
from edam_core.results.realtime_tables import RAMP_TESTS


def check_fmm(findings: Findings, fmm: Binding) -> None:
    fleet, online, plan = fmm.fleet, fmm.schedule.running, fmm.plan
    planned = (plan.on(fmm.horizon, plan.online) | fleet.self_committed) & ~fleet.outage
    detour = online & plan.on(fmm.horizon, plan.detours)
    dropped = planned & ~online & (fleet.by_owner(detour)[fleet.owner] == 0)
    message = "drops a day-ahead commitment"
    findings.excess("commitment", message, fleet.axis, dropped, fleet.switchable)
    slow = fleet.switchable & ~plan.on(fmm.horizon, plan.short_start) & ~detour
    findings.excess(
        "commitment", "is not a short-start unit, but is added", fleet.axis, online & ~planned, slow
    )
    _check_tests(findings, fmm)


def _check_tests(findings: Findings, fmm: Binding) -> None:
    network, fleet, check = fmm.network, fmm.fleet, "ramp_test"
    needs = network.resources_by_area(fleet.forecast) + fmm.market.transfers.net_export(
        fmm.scheduled
    )
    planned = fmm.plan.on(fmm.horizon, fmm.plan.planned)[:, :1]
    known = fleet.has_previous[:, :1] | (
        fleet.switchable & ~fmm.schedule.commitment.units.before[:, :1]
    )
    before = lagged(fmm.schedule.energy, np.where(known, fleet.initial_energy, planned))
    for product, ramp in fmm.ramp.items():
        rows, sign = fmm.result[RAMP_TESTS].filter(product=product), ramp.reserve.deployment
        capability, change, required, passed = (
            network.areas.series(rows, column, np.nan)
            for column in ("capability_mw", "change_mw", "requirement_mw", "passed")
        )
        name = ramp.reserve.scenario.value
        for what, reported, expected in (
            ("change", change, sign * (needs - lagged(needs, needs[:, :1]))),
            ("requirement", required, ramp.reserve.requirement),
            ("verdict", passed, ramp.read("passed")),
        ):
            findings.mismatch(
                check, f"reports the wrong {name} {what}", network.areas, reported, expected
            )
        margin = np.where(required > 0, capability - change - required, np.inf)
        message = f"its {name} verdict does not follow from its figures"
        findings.excess(check, message, network.areas, np.where(ramp.passed, -margin, margin))
        farthest = (
            np.maximum(fleet.ceiling, 0)
            if sign > 0
            else np.minimum(fleet.floor, fmm.schedule.energy).clip(max=0)
        )
        most = network.resources_by_area(sign * (farthest - before) * ~fleet.load)
        findings.excess(
            check,
            f"claims more {name} ramp than its limits leave",
            network.areas,
            capability - most,
        )


def check_rtd(findings: Findings, rtd: Binding, fmm: Binding) -> None:
    fleet, areas = rtd.fleet, rtd.network.areas
    quarter = np.arange(len(rtd.horizon)) // (MINUTES[FMM] // MINUTES[RTD])
    changed = rtd.schedule.running != fmm.schedule.running[:, quarter]
    findings.excess("commitment", "is not the FMM's", fleet.axis, changed)
    held = fleet.where(pl.col("dispatch") != Dispatchability.DYNAMIC.value) & ~fleet.load
    moved = np.abs(rtd.schedule.energy - fmm.schedule.energy[:, quarter]) - rtd.schedule.relaxed(
        "held_schedule"
    )
    findings.excess(
        "held_schedule",
        "cannot be dispatched, but leaves its FMM schedule",
        fleet.axis,
        moved,
        held,
        MW,
    )
    static, axis = rtd.is_static, rtd.market.transfers.axis
    message = "is static, but leaves its FMM schedule"
    findings.mismatch(
        "transfer", message, axis, rtd.flows[ENERGY], fmm.flows[ENERGY][:, quarter], static
    )
    for product, ramp in rtd.ramp.items():
        differs = ramp.passed != fmm.ramp[product].passed[:, quarter]
        findings.excess("ramp_test", "its verdict is not the FMM's", areas, differs)
