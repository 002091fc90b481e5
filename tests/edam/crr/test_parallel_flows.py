"""Congestion that one area's firm schedules pay on another's constraint goes back to that area."""

import pytest

from tests.helpers.markets import Market
from tests.helpers.tampering import Folder


def loop(right_mw=60, owner="X", scheduled=90):
    """A third of Y's schedule from C to B flows on AB, whose shadow price is 1.5 x (50 - 20)."""
    market = Market().bus("A", area="X").bus("B", area="Y").bus("C", area="Y")
    market.line("A", "B", 100, area=owner).line("A", "C").line("C", "B")
    market.transfer("X", "Y", 1000).unit("GA", 500, 20).unit("GB", 500, 50, "B").load(300, "B")
    market.resource("GC", "generator", "C", max_mw=90).add(
        "self_schedules", resource="GC", mw=scheduled
    )
    market.add("firm_rights", firm_right="F", source="GC", sink="load_B", mw=right_mw)
    return Folder.cleared(market, "ifm", "crr", "settlement")


def paid(folder):
    lines = folder.run.passes["settlement"].tables["lines"].filter(charge="parallel_flow_revenue")
    return dict(lines.select("account", "amount").iter_rows())


@pytest.mark.parametrize(("right_mw", "scheduled", "balanced"), [(60, 90, 60), (60, 30, 30)])
def test_the_balanced_part_is_credited_to_the_rights_area(right_mw, scheduled, balanced):
    folder = loop(right_mw, scheduled=scheduled)
    assert paid(folder) == {"area:Y": -balanced / 3 * 45}
    funding = folder.run.passes["crr"].tables["funding"]
    assert funding["balance"].to_list() == [(100 - balanced / 3) * 45]


def test_an_areas_own_constraint_gives_it_nothing_more():
    assert paid(loop(owner="Y")) == {}


def test_the_audit_finds_a_credit_beyond_the_right():
    found = loop().set("case/firm_rights", mw=40).violations()
    assert [(v.check, v.size) for v in found] == [
        ("contract", pytest.approx(20 / 3 * 45, abs=0.02))
    ]
