"""Each design on markets with every feature: the audit passes and the money sums to zero."""

import pytest

from edam.example.case import example_case
from edam.runs import Watcher, run_locally
from edam_core.case.checks.validation import validate
from edam_core.results import market_tables as tables
from edam_core.results.settlement_tables import LINES
from tests.helpers.designs import Day, with_corrective_contingency
from tests.helpers.random_markets import random_market

DESIGNS = ["cooptimized", "three-pass", "fifteen-minute"]


def cleared(design, case):
    day = Day(run_locally(case, design, None, Watcher()))
    lines = day.run.passes["settlement"][LINES]
    assert lines.schema == LINES.schema
    assert lines["amount"].sum() == 0
    for table in (tables.PRICES, tables.SCHEDULES):
        assert day.result[table].schema == table.schema
    return day


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_random_market(design, seed):
    case = with_corrective_contingency(random_market(seed, most_intervals=2, most_units=4))
    validate(case)

    cleared(design, case.with_settings({"solver.gap": 0.01}))


@pytest.mark.parametrize("design", DESIGNS)
def test_the_first_hours_of_the_example_are_one_area_and_say_so(design):
    example = example_case().with_settings({"solver.gap": 0.01})
    case = type(example)(example.header.model_copy(update={"intervals": 2}), example.tables)

    day = cleared(design, case)

    assert set(day.series("balances", "area", shortfall_mw=0)) == {"FOOTPRINT"}
    assert "the 3 are pooled as FOOTPRINT" in day.result.summary.notes[0]
    assert "transfers, ghg_bids" in day.result.summary.notes[1]
