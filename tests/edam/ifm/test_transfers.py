"""X has cheap supply and Y dear supply."""

import pytest

from edam.ifm.service import run
from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def two_areas(price_of_y=45):
    market = Market().bus("X", area="X").bus("Y", area="Y").load(100, "X").load(100, "Y")
    return market.unit("GX", 300, 20, "X").unit("GY", 300, price_of_y, "Y")


def flows(day, product="energy"):
    return day.by("transfers", "transfer", f"{product}_mw")


def test_parallel_transfers_fill_by_priority_with_no_loop_and_no_trace_in_prices():
    market = two_areas().transfer("X", "Y", 70, "late", priority=2, intertie="T")
    market.transfer("X", "Y", 70, "early", priority=1, intertie="T").transfer("Y", "X", 70)
    day = clear(market)

    assert flows(day) == close({"early": 70, "late": 30, "Y>X": 0})
    assert day.prices("X", "Y") == close([20, 20], 1e-9)
    assert day.cost == close(200 * 20, 1e-9)


def test_energy_wheels_through_a_third_area():
    market = two_areas().bus("W", area="W").transfer("X", "W", 80).transfer("W", "Y", 30)
    assert clear(market).prices("X", "W", "Y") == close([20, 20, 45])


@pytest.mark.parametrize(("local_price", "reserved"), [(40, 15), (20, 0)])
def test_iru_takes_transfer_capacity_when_it_saves_more_than_energy(local_price, reserved):
    market = two_areas().transfer("X", "Y", 50).require("iru", 15, "Y")
    day = clear(market.offer("GX", "iru", 50, 1).offer("GY", "iru", 50, local_price))

    assert (flows(day)["X>Y"], flows(day, "iru")["X>Y"]) == close((50 - reserved, reserved))
    assert day.price("Y", "iru") == close(min(local_price, 1 + 45 - 20))


@pytest.mark.parametrize(("limit", "crossing"), [(10, 10), (50, 15)])
def test_ird_crosses_only_inside_the_energy_transfer(limit, crossing):
    market = two_areas().transfer("X", "Y", limit).require("ird", 15, "Y")
    day = clear(market.offer("GX", "ird", 50, 1).offer("GY", "ird", 50, 9))

    assert flows(day, "ird") == close({"X>Y": crossing})


def test_a_service_transfer_moves_the_requirement_and_takes_capacity():
    market = two_areas().transfer("X", "Y", 50, spin_mw=12).require("spin", 20, "Y")
    day = clear(market.offer("GX", "spin", 50, 1).offer("GY", "spin", 50, 1))

    assert day.schedules("GX", "GY", column="spin_mw") == close([12, 20 - 12])
    assert flows(day) == close({"X>Y": 50 - 12})


def test_a_regulation_down_transfer_needs_as_much_energy():
    market = two_areas(price_of_y=5).transfer("X", "Y", 50, reg_down_mw=8)
    day = clear(market.require("reg_down", 8, "Y").offer("GX", "reg_down", 50))

    assert flows(day) == close({"X>Y": 8})


@pytest.mark.parametrize(
    ("column", "price_of_y", "energy"),
    [("self_schedule_mw", 5, 30), ("self_schedule_mw", 45, 50), ("rse_energy_mw", 5, 0)],
)
def test_a_self_schedule_must_flow_and_an_eligible_transfer_need_not(column, price_of_y, energy):
    day = clear(two_areas(price_of_y).transfer("X", "Y", 50, **{column: 30}))
    assert flows(day) == close({"X>Y": energy})


def test_a_limit_that_a_tie_draws_the_flow_back_from_is_not_listed_as_binding():
    def cleared(price_of_y, earlier):
        return run(two_areas(price_of_y).line("X", "Y", 50).transfer("X", "Y", 100).case(), earlier)

    congested = cleared(45, {})
    tied = cleared(20 + 8e-7, {"trial": congested})

    assert congested.tables["constraints"]["flow_mw"].to_list() == close([50])
    assert tied.tables["transfers"]["energy_mw"].to_list() == close([0])
    assert tied.tables["constraints"].is_empty()
