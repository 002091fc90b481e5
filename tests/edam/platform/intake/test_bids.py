from collections import defaultdict

import pytest
from polars.testing import assert_frame_equal

from edam.example.case import example_case
from edam.platform.intake.bids import judge
from edam.platform.intake.messages import BID_TABLES
from edam.platform.intake.rows import frame_of, json_rows, parse_rows
from edam_core.case.checks.validation import validate
from edam_core.case.model import Case
from edam_core.case.tables import CASE_TABLES
from edam_core.case.tables.resources import RESOURCES


@pytest.fixture(scope="module")
def example():
    return example_case()


def without_bids(case):
    bids = {table.name for table in BID_TABLES}
    return Case(case.header, {name: rows for name, rows in case.tables.items() if name not in bids})


def offers_of(case):
    owners = dict(case[RESOURCES].select("resource", "coordinator").rows())
    bids = defaultdict(lambda: defaultdict(list))
    for table in BID_TABLES:
        for row in json_rows(case[table], case.header.time_zone):
            bids[row.pop("resource")][table.name].append(row)
    return [(owners[name], {"resource": name, **tables}) for name, tables in bids.items()]


def test_every_table_of_the_example_survives_json(example):
    for name, frame in example.tables.items():
        rows = parse_rows(CASE_TABLES[name], json_rows(frame, example.header.time_zone))
        assert_frame_equal(frame_of(CASE_TABLES[name], map(vars, rows)), frame, check_exact=True)


def test_the_examples_bids_are_accepted_in_any_order_and_rebuild_it(example):
    offers = offers_of(example)
    forward, backward = (judge(without_bids(example), each) for each in (offers, offers[::-1]))
    assert [verdict for verdict in forward.verdicts if not verdict.accepted] == []
    for table in BID_TABLES:
        assert_frame_equal(forward.tables[table.name], backward.tables[table.name])
        assert_frame_equal(forward.tables[table.name], example[table], check_row_order=False)


def test_a_coordinator_that_does_not_bid_cannot_block_the_day(example):
    validate(without_bids(example))


def test_a_second_bid_for_a_resource_in_one_message_is_rejected(example):
    offer = offers_of(example)[0]
    first, second = judge(without_bids(example), [offer, offer]).verdicts
    assert (first.accepted, second.accepted) == (True, False)
