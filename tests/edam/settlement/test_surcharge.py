"""The RSE surcharge."""

import pytest

from edam.audit.auditor import audit
from tests.helpers.markets import Market
from tests.helpers.settling import settle
from tests.helpers.tampering import run_of


def short_by(mw, requirement=60, **settings):
    """Y lacks `mw`. It imports 30 from X and 10 from Z, at an LMP of 50."""
    market = Market(**settings).bus("Y", area="Y").load(100, "Y").require("iru", requirement, "Y")
    market.unit("GY", 100 + requirement - mw, 50, "Y").offer("GY", "iru", 200)
    for area, limit in (("X", 30), ("Z", 10)):
        market.bus(area, area=area).unit(f"G{area}", 200, 20, area).transfer(area, "Y", limit)
    return market


@pytest.mark.parametrize(("mw", "multiplier"), [(10, 0), (12, 1.25), (30, 1.25), (32, 2)])
def test_the_surcharge_grows_with_the_shortfall_and_goes_to_the_exporters(mw, multiplier):
    day = settle(short_by(mw), "rse", "ifm")

    surcharge = mw * 50 * multiplier
    expected = {"area:Y": surcharge, "area:X": -surcharge * 3 / 4, "area:Z": -surcharge / 4}
    assert day.by("account", family="rse_surcharge") == (expected if multiplier else {})


@pytest.mark.parametrize("mw", [10.00005, 30.00005])
def test_the_audit_agrees_on_a_shortfall_that_is_at_a_threshold_but_for_noise(mw):
    assert audit(run_of(short_by(mw).case(), ["rse", "ifm", "settlement"])) == []


def test_the_reference_price_and_the_multipliers_can_be_given():
    settings = {"settlement.surcharge_tolerance_mw": 5, "settlement.surcharge_multiplier": 3}
    market = short_by(8, settings=settings).add("surcharge_prices", area="Y", price=100)

    assert settle(market, "rse", "ifm").charge("rse_up_surcharge") == {"area:Y": 8 * 100 * 3}


def test_the_reference_price_is_the_days_highest_and_no_helper_leaves_it_with_the_area():
    market = Market(2).load([100, 50]).unit("G", 60, 20).unit("peaker", 50, 70)
    day = settle(market.require("spin", [0, 15]), "rse", "ifm")

    assert day.charge("rse_up_surcharge") == {"area:SYSTEM": 15 * 70 * 2}
    assert day.charge("rse_up_revenue") == {"area:SYSTEM": -15 * 70 * 2}


def test_a_downward_failure_pays_the_importers_at_the_price_of_its_buses():
    market = Market().bus("X", area="X").bus("Y", area="Y").transfer("X", "Y", 100)
    market.add("areas", area="X", net_export_limit=False).add("areas", area="Y")
    market.unit("GX", 40, 60, "X", min_mw=40, must_run=True).unit("GY", 200, 30, "Y").load(100, "Y")

    day = settle(market, "rse", "ifm")

    assert day.by("account", family="rse_surcharge") == {"area:X": 2400, "area:Y": -40 * 30 * 2}
