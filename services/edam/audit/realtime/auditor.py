"""Audit real time. Each market's binding intervals are checked as one schedule for the day."""

from dataclasses import replace

import polars as pl

from edam.audit.market import Market
from edam.audit.realtime.bids import Bids
from edam.audit.realtime.binding import Binding
from edam.audit.realtime.handover import check_fmm, check_rtd
from edam.audit.realtime.inputs import holding_services, market_inputs
from edam.audit.realtime.mitigation import check_mitigation
from edam.audit.realtime.money import check_money
from edam.audit.realtime.plan import Plan
from edam.audit.realtime.positions import Positions
from edam.audit.realtime.ramp_names import in_reserve_terms
from edam.audit.tables import check_tables
from edam.audit.violation import Findings, Violation
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.results import market_tables as forward
from edam_core.results import realtime_tables as tables
from edam_core.results.passes import PassResult
from edam_core.results.run import Run
from edam_core.results.settlement_tables import LINES, STATEMENTS

PASSES = (FMM, RTD, tables.SETTLEMENT)
_WHATEVER_THE_FORECAST = {
    *("price_parts", "charge", "ramp_up", "ramp_down", "start_ramp", "stop_ramp"),
    *("offline", "configuration", "min_up", "min_down", "shared_limit"),
}


def audit_realtime(run: Run) -> list[Violation]:
    if not run.passes.keys() & set(PASSES):
        return []
    if faults := _missing(run):
        return faults
    plan, violations = Plan(run), list[Violation]()
    bids, minutes = Bids(plan), MINUTES[RTD] * run.passes[RTD][tables.RUNS].height
    checked: dict[str, Binding] = {}
    for name in MINUTES:
        findings, played = Findings(name), plan.horizon(name).first(-(-minutes // MINUTES[name]))
        case = market_inputs(plan, bids, name, played)
        if name == RTD:
            awards = checked[FMM].horizon.spread(run.passes[FMM][tables.SCHEDULES], played)
            case = holding_services(case, awards)
        market, result = Market(case), _as_forward(run.passes[name])
        check_tables(findings, market, result, forward.FORWARD_TABLES)
        if findings.violations:
            return violations + findings.violations
        checked[name] = Binding(market, result, plan, bids, checked.get(FMM))
        checked[name].check(findings)
        check_mitigation(findings, checked[name], checked[FMM])
        if name == FMM:
            check_fmm(findings, checked[FMM])
        else:
            check_rtd(findings, checked[RTD], checked[FMM])
        violations += _standing(findings, run.passes[name])
    if tables.SETTLEMENT in run.passes:
        findings = Findings(tables.SETTLEMENT)
        check_money(findings, Positions(checked[FMM], checked[RTD]), run.passes[tables.SETTLEMENT])
        violations += findings.violations
    return violations


def _standing(findings: Findings, result: PassResult) -> list[Violation]:
    """An interval that fell back was cleared on older forecasts and decisions, now replaced."""
    fell_back = set(result[tables.RUNS].filter(status="fallback")["interval_start"])
    return [
        found
        for found in findings.violations
        if found.interval_start not in fell_back or found.check in _WHATEVER_THE_FORECAST
    ]


def _missing(run: Run) -> list[Violation]:
    violations = []
    declared = {"ifm": (), **{name: tables.tables_of(name, run.case.settings) for name in MINUTES}}
    for name, owed in (
        declared
        | ({tables.SETTLEMENT: (LINES, STATEMENTS)} if tables.SETTLEMENT in run.passes else {})
    ).items():
        findings = Findings(name)
        if name not in run.passes:
            findings.add("pass", "is needed by real time but has no result", name, 1)
        for table in owed if name in run.passes else ():
            frame = run.passes[name][table] if table.name in run.passes[name].tables else None
            if (
                frame is None
                or frame.schema != table.schema
                or (table is tables.RUNS and frame.is_empty())
            ):
                findings.add("table", "is missing, or has the wrong columns", table.name, 1)
        violations += findings.violations
    return violations


def _as_forward(result: PassResult) -> PassResult:
    renamed: dict[str, pl.DataFrame] = {
        name: in_reserve_terms(t) for name, t in result.tables.items()
    }
    reserves = renamed[tables.RAMP.name].select(forward.IMBALANCE.schema.names())
    return replace(result, tables=renamed | {forward.IMBALANCE.name: reserves})
