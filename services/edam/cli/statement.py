"""Show the latest statement: every account's total, or one account's charges."""

import polars as pl

from edam.cli.terminal import say, show_table
from edam.designs import UsageError
from edam_core.case.spelling import did_you_mean
from edam_core.results.passes import PassResult
from edam_core.results.settlement_tables import STATEMENTS, VERSIONS


def is_restated(settlement: PassResult, previous: PassResult | None) -> bool:
    return previous is None or settlement[VERSIONS].height > previous[VERSIONS].height


def check_account(settlement: PassResult, account: str | None) -> None:
    known = settlement[STATEMENTS]["account"].unique().sort().to_list()
    if account is not None and account not in known:
        raise UsageError(f"no statement names {account!r}{did_you_mean(account, known)}")


def show_statement(settlement: PassResult, account: str | None, *, restated: bool) -> None:
    number, status = settlement[VERSIONS].select("statement", "status").row(-1)
    rows = settlement[STATEMENTS].filter(statement=number)
    labels = ["account", "area"]
    if account is not None:
        rows, labels = rows.filter(account=account), ["area", "charge"]
    figures = ["amount", "change"] if number > 1 else ["amount"]
    sums = rows.group_by(labels).agg(pl.sum(*figures)).sort(labels).rows()
    totals = ("total", "", *rows.select(pl.sum(*figures)).row(0))
    owner = "" if account is None else f" of {account}"
    say(f"Statement {number}{owner}, {status}{'' if restated else ', unchanged'}", "bold")
    show_table(
        (*labels, *(f"{figure}, $" for figure in figures)),
        ((*row[:2], *(f"{dollars:,.2f}" for dollars in row[2:])) for row in (*sums, totals)),
        labels=2,
    )
    say("A positive amount is a charge to the account.")
    for note in settlement.summary.notes:
        say(note)
