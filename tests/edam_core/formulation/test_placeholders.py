"""Limits that stand for "unlimited", and other markets of extreme size."""

import pytest

from edam.designs.registry import DESIGNS
from tests.helpers.clearing import clear, close
from tests.helpers.designs import run
from tests.helpers.markets import Market


def unlimited_gas(top, load=80, **columns):
    costs = {"min_mw": 10, "start_cost": 500, "min_load_cost": 300, "initial_online": False}
    return Market().load(load).unit("gas", top, 35, **costs, **columns)


@pytest.mark.parametrize("top", [99_999, 99_999_999, 1e9])
def test_an_unlimited_unit_is_started_for_half_a_megawatt(top):
    day = clear(unlimited_gas(top, load=80.5).unit("base", 80, 10))

    assert day.schedules("gas", "base") == close([10, 70.5])
    assert day.cost == close(500 + 300 + 70.5 * 10)


@pytest.mark.parametrize("design", DESIGNS)
def test_every_limit_may_be_a_placeholder(design):
    top = 1e9
    market = unlimited_gas(top, ramp_up_mw_per_min=top, regulating_max_mw=top / 2)
    market.unit("sink", top, 20, kind="export").unit("source", top, 200, kind="import")
    market.unit("B", top, 30, kind="storage", min_mw=-top)
    market.add("storage", resource="B", max_charge_mwh=20, initial_charge_mwh=10)
    for product in ("reg_up", "rcu", "rcd"):
        market.offer("gas", product, top, 1)

    passes = ("first_market", "ifm") if design == "three-pass" else ("ifm",)
    day = run(design, market.require("reg_up", 5), *passes)

    assert day.cost == close(500 + 300 + (80 - 10 - 10) * 35 + 10 * 30 + 5 * 1, 1e-3)


def test_an_unlimited_unit_serves_all_the_demand_that_outbids_it():
    market = unlimited_gas(1e9).unit("virtual", 200_000, 90, kind="virtual_demand")
    day = clear(market.unit("sink", 1e9, 20, kind="export"), "ifm", "ruc")

    assert day["ifm"].schedules("gas", "sink") == close([200_080, 0])


def test_the_rse_reports_an_unlimited_unit_as_stated():
    day = clear(unlimited_gas(1e8, load=5000), "rse")
    assert day.series("sufficiency", "available_mw", passed_up=True) == close([1e8 - 5000], 0.01)


def test_enormous_virtual_bids_settle():
    mw = 1e9
    market = Market(2).line("A", "B", 100).unit("hydro", 300, 20).unit("gas", 300, 50, "B")
    market.unit("buyer", mw, 1000, kind="virtual_demand")
    day = run("edam", market.unit("seller", mw, 999.37, kind="virtual_supply").load(150, "B"))

    assert day.charge("energy")["buyer"] == pytest.approx(2 * mw * 999.37, abs=0.01)


def test_virtual_bids_alone_make_a_market():
    market = Market().unit("seller", 100, 20, kind="virtual_supply")
    day = run("edam", market.unit("buyer", 50, 35, kind="virtual_demand"))

    assert day.charge("energy") == {"seller": -50 * 20, "buyer": 50 * 20}
