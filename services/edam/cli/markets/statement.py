"""Show the latest statements: every account's total, or one account's charges."""

from decimal import Decimal

import polars as pl

from edam.cli.terminal import say, show_table
from edam_core.case.spelling import did_you_mean
from edam_core.results.passes import PassResult
from edam_core.results.realtime_tables import SETTLEMENT as REALTIME_SETTLEMENT
from edam_core.results.run import Run
from edam_core.results.settlement_tables import STATEMENTS, VERSIONS
from edam_core.usage import UsageError

_TITLES = {"settlement": "Statement", REALTIME_SETTLEMENT: "Real-time statement"}


def is_restated(settlement: PassResult, previous: PassResult | None) -> bool:
    return previous is None or settlement[VERSIONS].height > previous[VERSIONS].height


def check_account(run: Run, account: str | None) -> None:
    accounts = pl.concat(result[STATEMENTS]["account"] for result in _settlements(run).values())
    known = accounts.unique().sort().to_list()
    if account is not None and account not in known:
        raise UsageError(f"no statement names {account!r}{did_you_mean(account, known)}")


def show_statements(run: Run, before: Run, account: str | None) -> None:
    """The day-ahead statement, and the real-time one if real time has been played."""
    totals, notes = [], list[str]()
    for name, settlement in _settlements(run).items():
        restated = is_restated(settlement, before.passes.get(name))
        totals.append(_show(_TITLES[name], settlement, account, restated=restated))
        notes += settlement.summary.notes
    if len(totals) > 1 and account is not None:
        say(f"Day-ahead and real time together, $: {sum(totals):,.2f}", "bold")
    say("A positive amount is a charge to the account.")
    for note in dict.fromkeys(notes):
        say(note)


def _settlements(run: Run) -> dict[str, PassResult]:
    return {name: run.passes[name] for name in _TITLES if name in run.passes}


def _show(title: str, settlement: PassResult, account: str | None, *, restated: bool) -> Decimal:
    """Gives the statement's total."""
    number, status = settlement[VERSIONS].select("statement", "status").row(-1)
    rows = settlement[STATEMENTS].filter(statement=number)
    labels = ["account", "area"]
    if account is not None:
        rows, labels = rows.filter(account=account), ["area", "charge"]
    figures = ["amount", "change"] if number > 1 else ["amount"]
    sums = rows.group_by(labels).agg(pl.sum(*figures)).sort(labels).rows()
    totals = ("total", "", *rows.select(pl.sum(*figures)).row(0))
    owner = "" if account is None else f" of {account}"
    say(f"{title} {number}{owner}, {status}{'' if restated else ', unchanged'}", "bold")
    show_table(
        (*labels, *(f"{figure}, $" for figure in figures)),
        ((*row[:2], *(f"{dollars:,.2f}" for dollars in row[2:])) for row in (*sums, totals)),
        labels=2,
    )
    return Decimal(totals[2])
