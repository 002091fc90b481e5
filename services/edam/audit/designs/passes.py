"""The audit of each pass of each design before EDAM."""

from collections.abc import Mapping

from edam.audit.designs.cases import COOPTIMIZED, FIFTEEN_MINUTE, THREE_PASS
from edam.audit.designs.cooptimized import Cooptimized
from edam.audit.designs.fifteen_minute import FifteenMinute
from edam.audit.designs.footprint import Footprint
from edam.audit.designs.money import Money
from edam.audit.designs.three_pass import FirstMarket, LastMarket
from edam.audit.market import Market
from edam.audit.steps import RIGHTS, STATEMENT, Audit, repeats_trial
from edam.audit.violation import Findings
from edam.designs.common import tables
from edam.designs.fifteen_minute.tables import FIFTEEN_MINUTE_TABLES
from edam.designs.three_pass.tables import THREE_PASS_TABLES
from edam_core.results.market_tables import MITIGATION
from edam_core.results.passes import Earlier, PassResult
from edam_core.schema import Table


def _trial(kind: type[Footprint], owed: tuple[Table, ...]) -> Audit:
    def check(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
        trial = kind(market, market.offers(earlier), result, earlier)
        trial.check(findings)
        trial.check_mitigation(findings)

    return Audit(check, (*owed, *MITIGATION))


def _market(kind: type[Footprint], owed: tuple[Table, ...], *needs: str) -> Audit:
    """A pass that needs another is not the same problem as the trial, whatever the bids."""

    def check(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
        if needs or not repeats_trial(result, earlier.get("mpm_ifm"), owed):
            kind(market, market.offers(earlier, "mpm_ifm"), result, earlier).check(findings)

    return Audit(check, owed, needs)


def _money(design: str) -> dict[str, Audit]:
    def rights(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
        Money(design, market, earlier).check_rights(findings, result)

    def statement(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
        Money(design, market, earlier).check_statement(findings, result)

    return {
        "crr": Audit(rights, RIGHTS, ("ifm",)),
        "settlement": Audit(statement, STATEMENT, ("ifm",)),
    }


DESIGN_AUDITS: Mapping[str, Mapping[str, Audit]] = {
    COOPTIMIZED: {
        "mpm_ifm": _trial(Cooptimized, (*tables.JOINT_TABLES, tables.RELIABILITY_PATHS)),
        "ifm": _market(Cooptimized, tables.JOINT_TABLES),
        **_money(COOPTIMIZED),
    },
    THREE_PASS: {
        "mpm_ifm": _trial(FirstMarket, (*THREE_PASS_TABLES, tables.RELIABILITY_PATHS)),
        "first_market": _market(FirstMarket, THREE_PASS_TABLES),
        "ifm": _market(LastMarket, THREE_PASS_TABLES, "first_market"),
        **_money(THREE_PASS),
    },
    FIFTEEN_MINUTE: {
        "mpm_ifm": _trial(FifteenMinute, FIFTEEN_MINUTE_TABLES),
        "ifm": _market(FifteenMinute, FIFTEEN_MINUTE_TABLES),
        **_money(FIFTEEN_MINUTE),
    },
}
