"""Areas outside EDAM."""

import pytest

from edam_core.case.checks.validation import validate
from edam_core.case.faults import InputError
from tests.helpers.clearing import PASSES, clear, close
from tests.helpers.markets import Market


def neighbours(member=False, price_in_y=45, ghg_area=None, **transfer):
    """X: G 200 @ 20, load 100. Y: G 200, load 100. The path takes 50, with a hurdle of $8."""
    market = Market().bus("A", area="X").bus("B", area="Y", ghg_area=ghg_area)
    market.add("areas", area="X", member=member).add("areas", area="Y")
    market.unit("GX", 200, 20).unit("GY", 200, price_in_y, at="B").load(100).load(100, at="B")
    if ghg_area:
        market.add("ghg_areas", ghg_area=ghg_area, allowance_price=25)
    return market.transfer("X", "Y", **{"limit": 50, "hurdle_price": 8} | transfer)


def flow(day, column="energy_mw"):
    return day.by("transfers", "transfer", column)["X>Y"]


@pytest.mark.parametrize(
    ("market", "mw", "cost"),
    [
        (neighbours(), 50, 150 * 20 + 50 * 45 + 50 * 8),
        (neighbours(price_in_y=25), 0, 100 * 20 + 100 * 25),
        (neighbours(price_in_y=25, rse_energy_mw=30), 30, 130 * 20 + 70 * 25),
        (neighbours(rse_energy_mw=20, self_schedule_mw=10), 50, 150 * 20 + 50 * 45 + 20 * 8),
        (neighbours(price_in_y=25, member=True), 50, 150 * 20 + 50 * 25),
    ],
)
def test_energy_beyond_the_contracts_must_clear_the_hurdle(market, mw, cost):
    day = clear(market, *PASSES)["ifm"]

    assert (flow(day), day.cost) == close((mw, cost))


def test_the_hurdle_is_the_spread_on_an_open_path():
    day = clear(neighbours(limit=500).unit("more", 100, 20))

    assert day.prices("A", "B") == close([20, 28])


def test_a_hurdle_between_members_is_said_to_be_waived():
    (note,) = clear(neighbours(member=True)).result.summary.notes

    assert "pay no hurdle price (1, such as X>Y)" in note


@pytest.mark.parametrize(("member", "reserve", "capacity"), [(True, 20, 10), (False, 0, 0)])
def test_only_energy_crosses_to_or_from_a_non_member(member, reserve, capacity):
    market = neighbours(member, price_in_y=10).require("iru", 20, area="Y")
    market.add("demand_forecasts", resource="load_B", mw=110)
    for product in ("iru", "rcu"):
        market.offer("GX", product, 50, 1).offer("GY", product, 50, 9)

    day = clear(market, "ifm", "ruc")

    assert (flow(day["ifm"], "iru_mw"), flow(day, "reliability_mw")) == close((reserve, capacity))


def test_a_non_member_has_no_diversity_benefit_and_no_net_export_limit():
    market = neighbours().require("iru", 30, area="X").require("iru", 20, area="Y")
    market.add("footprint_requirements", product="iru", mw=15)

    verdicts = clear(market, "rse")

    assert verdicts.by("sufficiency", "area", "iru_requirement_mw") == close({"X": 30, "Y": 15})
    limits = verdicts.by("sufficiency", "area", "net_export_limit_mw")
    assert (limits["X"], limits["Y"] is not None) == (None, True)


def test_a_non_members_export_pays_the_default_emission_rate_and_is_not_attributed():
    market = neighbours(ghg_area="CA", limit=500).unit("more", 100, 20)

    day = clear(market.add("ghg_bids", resource="GX", ghg_area="CA", mw=200), *PASSES)["ifm"]

    assert day.prices("A", "B") == close([20, 20 + 8 + 25 * 0.428])
    assert day.price("B", "ghg") == close(0)
    assert day.result.tables["ghg_attributions"].is_empty()
    assert any("GHG bids are not used" in note for note in day.result.summary.notes)


def test_members_are_attributed_beside_a_non_members_import():
    market = neighbours(ghg_area="CA").bus("C", area="Z").add("areas", area="Z")
    market.unit("GZ", 200, 36, at="C").load(20, at="C").transfer("Z", "Y", 200)

    day = clear(market.add("ghg_bids", resource="GZ", ghg_area="CA", mw=200, price=5), *PASSES)

    # X delivers at 20 + 8 + 10.70 until its path is full, and Z at 36 + 5.
    assert flow(day["ifm"]) == close(50)
    assert day["ifm"].series("ghg_attributions", "mw") == close([50])
    assert day["ifm"].prices("A", "B", "C") == close([20, 41, 36])
    assert day["ghg_reference"].schedules("GX", "GY", "GZ") == close([150, 50, 20])


def test_an_area_that_a_ghg_border_cuts_takes_imports_in_by_its_load():
    market = neighbours(ghg_area="CA").bus("D", area="Y").load(300, at="D")
    market.unit("GD", 300, 40, at="D").add("ghg_bids", resource="GD", ghg_area="CA", mw=300)

    day = clear(market)

    # A quarter of Y's load is in CA, so a quarter of the import buys allowances.
    assert day.cost == close(150 * 20 + 300 * 40 + 50 * 45 + 50 * (8 + 10.7 / 4))


def test_capacity_on_a_non_members_path_is_refused():
    with pytest.raises(InputError, match=r"column spin_mw: .*can carry only energy"):
        validate(neighbours(spin_mw=5).case())
