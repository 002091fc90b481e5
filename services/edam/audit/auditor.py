"""Audit a run, pass by pass, from its case and its result tables alone."""

from collections.abc import Callable
from dataclasses import dataclass

from edam.audit.market import Market
from edam.audit.money.charges import check_settlement
from edam.audit.money.rights import check_lines, check_rights
from edam.audit.passes.forward import Forward
from edam.audit.passes.ghg_reference import check_ghg_reference
from edam.audit.passes.mitigated_bids import check_forward_mitigation, check_residual_mitigation
from edam.audit.passes.residual import Residual, check_obligations
from edam.audit.passes.sufficiency import Sufficiency
from edam.audit.realtime import auditor as realtime
from edam.audit.tables import check_tables
from edam.audit.violation import Findings, Violation
from edam_core.results import crr_tables
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult
from edam_core.results.run import Run
from edam_core.results.settlement_tables import COST_POOLS, DETERMINANTS, LINES, STATEMENTS
from edam_core.schema import Table


@dataclass(frozen=True)
class _Audit:
    check: Callable[[Findings, Market, PassResult, Earlier], None]
    tables: tuple[Table, ...]
    needs: tuple[str, ...] = ()


def audit(run: Run) -> list[Violation]:
    """A pass with damaged tables is reported as that, and the passes after it are not checked."""
    market, violations = Market(run.case), []
    earlier: dict[str, PassResult] = {}
    for name in run.passes.keys() - _AUDITS.keys() - set(realtime.PASSES):
        violations.append(Violation("pass", name, name, None, 1, "is not one that can be audited"))
    for name, step in _AUDITS.items():
        if name not in run.passes:
            continue
        findings, result = Findings(name), run.passes[name]
        for missing in (needed for needed in step.needs if needed not in earlier):
            findings.add("pass", "is needed but has no result", missing, 1)
        check_tables(findings, market, result, step.tables)
        if findings.violations:
            return violations + findings.violations
        step.check(findings, market, result, earlier)
        violations += findings.violations
        earlier[name] = result
    return violations + realtime.audit_realtime(run)


def _rse(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    Sufficiency(market, result).check(findings)


def _mpm_ifm(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    trial = Forward(market, market.offers(earlier), result, earlier)
    trial.check(findings)
    check_forward_mitigation(findings, trial)


def _ifm(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    if not _repeats_trial(result, earlier.get("mpm_ifm"), tables.FORWARD_TABLES):
        Forward(market, market.offers(earlier, "mpm_ifm"), result, earlier).check(findings)


def _mpm_ruc(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    trial = Residual(market, market.offers(earlier, "mpm_ifm"), result, earlier)
    trial.check(findings)
    check_residual_mitigation(findings, trial)


def _ruc(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    if not _repeats_trial(result, earlier.get("mpm_ruc"), tables.RESIDUAL_TABLES):
        Residual(market, market.offers(earlier, "mpm_ifm", "mpm_ruc"), result, earlier).check(
            findings
        )
    check_obligations(findings, market, result, earlier["ifm"])


def _repeats_trial(result: PassResult, trial: PassResult | None, same: tuple[Table, ...]) -> bool:
    """Whether it is its trial's result on the same bids, which has been checked already."""
    if trial is None:
        return False
    bids, figures = trial[tables.MITIGATED_BIDS], {"status", "objective", "bound", "gap"}
    return (
        bids["mitigated"].equals(bids["submitted"])
        and result.summary.model_dump(include=figures) == trial.summary.model_dump(include=figures)
        and all(result[table].equals(trial[table]) for table in same)
    )


_MITIGATION = tables.COMPETITIVE_PATHS, tables.MITIGATED_BIDS
_SUFFICIENCY = tables.SUFFICIENCY, tables.SUFFICIENCY_PRODUCTS, tables.SUFFICIENCY_SCHEDULES
_RIGHTS = (
    crr_tables.CRR_VALUES,
    crr_tables.CRR_PAYMENTS,
    crr_tables.CRR_FUNDING,
    crr_tables.CONTRACT_SCHEDULES,
    crr_tables.CONTRACT_CREDITS,
)
_AUDITS = {
    "rse": _Audit(_rse, (*_SUFFICIENCY, tables.MUST_OFFER, tables.RELAXATIONS)),
    "ghg_reference": _Audit(check_ghg_reference, (tables.GHG_REFERENCE,)),
    "mpm_ifm": _Audit(_mpm_ifm, (*tables.FORWARD_TABLES, *_MITIGATION)),
    "ifm": _Audit(_ifm, tables.FORWARD_TABLES),
    "mpm_ruc": _Audit(_mpm_ruc, (*tables.RESIDUAL_TABLES, *_MITIGATION), ("ifm",)),
    "ruc": _Audit(_ruc, (*tables.RESIDUAL_TABLES, tables.OBLIGATIONS), ("ifm",)),
    "crr": _Audit(check_rights, _RIGHTS, ("ifm",)),
    "settlement": _Audit(check_settlement, (LINES, STATEMENTS, DETERMINANTS, COST_POOLS), ("ifm",)),
    "crr_auction": _Audit(check_lines, (crr_tables.CRR_LINES,)),
    "crr_close": _Audit(check_lines, (crr_tables.CRR_LINES,)),
}
