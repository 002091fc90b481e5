"""Audit a run, pass by pass, from its case and its result tables alone."""

import polars as pl

from edam.audit.designs.cases import under_design
from edam.audit.designs.passes import DESIGN_AUDITS
from edam.audit.inputs import Inputs
from edam.audit.inputs.generated_bids import generated_bids, with_generated_bids
from edam.audit.market import Market
from edam.audit.money.auction import check_auction, check_close
from edam.audit.money.charges import check_settlement
from edam.audit.money.rights import check_rights
from edam.audit.passes.forward import Forward
from edam.audit.passes.ghg_reference import check_ghg_reference
from edam.audit.passes.mitigated_bids import check_forward_mitigation, check_residual_mitigation
from edam.audit.passes.residual import Residual, check_obligations
from edam.audit.passes.sufficiency import Sufficiency
from edam.audit.realtime import auditor as realtime
from edam.audit.steps import RIGHTS, STATEMENT, Audit, repeats_trial
from edam.audit.tables import check_tables
from edam.audit.violation import Findings, Violation
from edam_core.results import market_tables as tables
from edam_core.results.market_tables import MITIGATION
from edam_core.results.passes import Earlier, PassResult, pass_table
from edam_core.results.run import Run


def audit(run: Run) -> list[Violation]:
    """A pass with damaged tables is reported as that, and the passes after it are not checked."""
    given = Inputs.of(run.case)
    market = Market(under_design(run.design.name, with_generated_bids(given)))
    violations = _misreported_bids(given, run.passes)
    audits = {**DESIGN_AUDITS.get(run.design.name, _AUDITS), **_OUTSIDE_A_DAY}
    earlier: dict[str, PassResult] = {}
    for name in run.passes.keys() - audits.keys() - set(realtime.PASSES):
        violations.append(Violation("pass", name, name, None, 1, "is not one that can be audited"))
    for name, step in audits.items():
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


def _misreported_bids(given: Inputs, passes: Earlier) -> list[Violation]:
    findings, table = Findings("ifm"), tables.GENERATED_BIDS
    if given.settings.bids.generate and "ifm" in passes:
        both = pl.concat([generated_bids(given), pass_table(passes, "ifm", table)])
        both = both.with_columns(pl.col(pl.Float64).round(5))
        message = "is not reported as the rule makes it"
        findings.rows("generated_bid", message, both.filter(both.is_unique()), table.key)
    return findings.violations


def _rse(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    Sufficiency(market, result).check(findings)


def _mpm_ifm(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    trial = Forward(market, market.offers(earlier), result, earlier)
    trial.check(findings)
    check_forward_mitigation(findings, trial)


def _ifm(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    if not repeats_trial(result, earlier.get("mpm_ifm"), tables.FORWARD_TABLES):
        Forward(market, market.offers(earlier, "mpm_ifm"), result, earlier).check(findings)


def _mpm_ruc(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    trial = Residual(market, market.offers(earlier, "mpm_ifm"), result, earlier)
    trial.check(findings)
    check_residual_mitigation(findings, trial)


def _ruc(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    if not repeats_trial(result, earlier.get("mpm_ruc"), tables.RESIDUAL_TABLES):
        Residual(market, market.offers(earlier, "mpm_ifm", "mpm_ruc"), result, earlier).check(
            findings
        )
    check_obligations(findings, market, result, earlier["ifm"])


_SUFFICIENCY = tables.SUFFICIENCY, tables.SUFFICIENCY_PRODUCTS, tables.SUFFICIENCY_SCHEDULES
_AUDITS = {
    "rse": Audit(_rse, (*_SUFFICIENCY, tables.MUST_OFFER, tables.RELAXATIONS)),
    "ghg_reference": Audit(check_ghg_reference, (tables.GHG_REFERENCE,)),
    "mpm_ifm": Audit(_mpm_ifm, (*tables.FORWARD_TABLES, *MITIGATION)),
    "ifm": Audit(_ifm, tables.FORWARD_TABLES),
    "mpm_ruc": Audit(_mpm_ruc, (*tables.RESIDUAL_TABLES, *MITIGATION), ("ifm",)),
    "ruc": Audit(_ruc, (*tables.RESIDUAL_TABLES, tables.OBLIGATIONS), ("ifm",)),
    "crr": Audit(check_rights, RIGHTS, ("ifm",)),
    "settlement": Audit(check_settlement, STATEMENT, ("ifm",)),
}
_OUTSIDE_A_DAY = {"crr_auction": Audit(check_auction, ()), "crr_close": Audit(check_close, ())}
