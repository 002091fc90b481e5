"""The real-time settlement pass."""

from functools import partial
from pkgutil import resolve_name

from edam.settlement.history import basis_of, with_statement
from edam.settlement.realtime.books import RealTimeBooks
from edam.settlement.realtime.catalog import CHARGES, RampSettlement
from edam.settlement.realtime.margins import margins
from edam.settlement.realtime.positions import Markets
from edam_core.case.tables.accounts import METERS
from edam_core.handover.day_ahead import day_ahead_of
from edam_core.results.passes import PassResult, Summary
from edam_core.results.realtime_tables import SETTLEMENT
from edam_core.results.run import Run
from edam_core.results.settlement_tables import LINES


def settle(run: Run) -> PassResult:
    """If the run holds a real-time settlement, this one is its recalculation."""
    ramp: RampSettlement = resolve_name(run.design.ramp_settlement)
    books = RealTimeBooks(
        Markets(day_ahead_of(run), run.passes), partial(margins, ramp_revenue=ramp.revenue)
    )
    for charge in (*CHARGES, *ramp.charges):
        books.ledger.post(charge, books)
    lines = books.ledger.close(books.metered_demand)
    metered = not books.case[METERS].is_empty()
    notes = (
        () if metered else ("The statement is initial: RTD's dispatch stands in for meter data.",)
    )
    history = with_statement(lines, basis_of(books.case), run.passes.get(SETTLEMENT))
    return PassResult.of(Summary(notes=notes), {LINES: lines, **history})
