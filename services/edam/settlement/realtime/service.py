"""The real-time settlement pass."""

from functools import partial

from edam.designs.fifteen_minute import bundled_ramp
from edam.settlement.history import basis_of, with_statement
from edam.settlement.realtime import ramp
from edam.settlement.realtime.books import RealTimeBooks
from edam.settlement.realtime.catalog import CHARGES, RAMP_CHARGES
from edam.settlement.realtime.margins import margins
from edam.settlement.realtime.positions import Markets
from edam_core.case.designs import FIFTEEN_MINUTE
from edam_core.case.tables.accounts import METERS
from edam_core.handover.day_ahead import DayAhead
from edam_core.results.passes import PassResult, Summary
from edam_core.results.realtime_tables import SETTLEMENT
from edam_core.results.run import Run
from edam_core.results.settlement_tables import LINES

# The designs that settle flexible ramp in a way of their own.
_RAMP_BY_DESIGN = {FIFTEEN_MINUTE: (bundled_ramp.CHARGES, bundled_ramp.revenue)}


def settle(run: Run) -> PassResult:
    """If the run holds a real-time settlement, this one is its recalculation."""
    ramp_charges, revenue = _RAMP_BY_DESIGN.get(run.design, (RAMP_CHARGES, ramp.revenue))
    books = RealTimeBooks(
        Markets(DayAhead(run), run.passes), partial(margins, ramp_revenue=revenue())
    )
    for charge in (*CHARGES, *ramp_charges):
        books.ledger.post(charge, books)
    lines = books.ledger.close(books.metered_demand)
    metered = not books.case[METERS].is_empty()
    notes = (
        () if metered else ("The statement is initial: RTD's dispatch stands in for meter data.",)
    )
    history = with_statement(lines, basis_of(books.case), run.passes.get(SETTLEMENT))
    return PassResult.of(Summary(notes=notes), {LINES: lines, **history})
