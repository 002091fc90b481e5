"""Balance relaxation and the net export limit (EDAM 5.5 and 5.6)."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def two_areas(**of_x):
    market = Market().bus("X", area="X").bus("Y", area="Y")
    return market.add("areas", area="X", **of_x).add("areas", area="Y", balance_penalty=9000)


def exported(day):
    return day.series("balances", "net_export_mw", area="X")[0]


@pytest.mark.parametrize(("eligible", "export"), [(0, 20), (35, 35)])
def test_an_area_goes_short_only_for_exports_that_it_promised(eligible, export):
    market = two_areas().transfer("X", "Y", 100, rse_energy_mw=eligible).load(80, "X")
    day = clear(market.load(100, "Y").unit("GX", 100, 20, "X").unit("GY", 50, 30, "Y"))

    assert day.by("balances", "area", "shortfall_mw") == close({"X": export - 20, "Y": 50 - export})


def test_no_area_takes_on_another_one_s_surplus():
    market = two_areas().transfer("Y", "X", 100).load(80, "X").load(50, "Y")
    market.unit("GX", 100, 20, "X", min_mw=70, must_run=True)
    day = clear(market.unit("GY", 100, 20, "Y", min_mw=90, must_run=True))

    assert day.by("balances", "area", "surplus_mw") == close({"X": 0, "Y": 90 - 50 - (80 - 70)})


def exporter(transfer=None, **of_x):
    market = two_areas(**of_x).transfer("X", "Y", 500, **(transfer or {})).load(100, "X")
    return market.load(300, "Y").unit("GX", 150, 20, "X").unit("GY", 400, 45, "Y")


@pytest.mark.parametrize(
    ("of_x", "export"),
    [
        ({}, 50 + 80),
        ({"confidence_factor": 0.25}, 50 + 0.25 * 80),
        ({"reliability_margin_mw": 200}, 0),
        ({"reliability_margin_mw": 200, "net_export_limit": False}, 50 + 80),
    ],
)
def test_net_export_limit(of_x, export):
    market = exporter(**of_x).unit("uncertain", 80, 25, "X", rse_eligible=False)
    assert exported(clear(market, "rse", "ifm")) == close(export)


def test_eligible_exports_are_outside_the_margin():
    day = clear(exporter({"rse_energy_mw": 30}, reliability_margin_mw=200), "rse", "ifm")

    assert exported(day) == close(30)
    assert day.series("balances", "net_export_shadow_price", area="X") == close([45 - 20])


def test_iru_exports_count_against_the_limit():
    market = exporter(reliability_margin_mw=20).require("iru", 10, "Y").offer("GX", "iru", 50)
    assert exported(clear(market, "rse", "ifm")) == close(50 - 20 - 10)


def test_without_the_rse_there_is_no_limit():
    assert exported(clear(exporter(reliability_margin_mw=200))) == close(50)


def regulating_neighbours(mw_in_x):
    """X has sold Y 20 MW of regulation down, which needs as much energy on the path."""
    market = Market().bus("A", area="X").bus("B", area="Y").transfer("X", "Y", 50, reg_down_mw=20)
    market.unit("GX", mw_in_x, 50).unit("GY", 200, 20, at="B").load(100).load(100, at="B")
    return market.offer("GX", "reg_down", 40, 4).require("reg_down", 20, area="Y")


def test_the_energy_of_a_regulation_down_transfer_is_within_the_net_export_limit():
    day = clear(regulating_neighbours(130), "rse", "ifm", "ruc")

    assert day["rse"].series("sufficiency", "net_export_limit_mw", area="X") == close([20 + 10])
    assert day["ifm"].schedules("GX", "GY") == close([120, 80])
    assert day["ifm"].relaxed == {}


def test_a_regulation_down_transfer_that_has_no_energy_is_relaxed_and_passes_the_audit():
    day = clear(regulating_neighbours(105), "ifm", "ruc")

    assert day["ifm"].relaxed == close({("transfer_reg_down", "X>Y"): 15})
