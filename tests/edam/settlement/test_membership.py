"""Trade with areas outside EDAM."""

from decimal import Decimal

from tests.edam.ifm.test_membership import neighbours
from tests.helpers.designs import run
from tests.helpers.tampering import Folder


def test_the_hurdle_goes_to_the_exporter_on_energy_beyond_the_contracts():
    day = run("edam", neighbours(rse_energy_mw=20, self_schedule_mw=10))

    assert day.charge("hurdle_revenue") == {"area:X": -20 * 8}
    half = -(50 * (45 - 20) - 20 * 8) / 2
    assert day.charge("energy_transfer_revenue") == {"area:X": half, "area:Y": half}
    assert run("edam", neighbours(member=True)).charge("hurdle_revenue") == {}


def test_a_non_members_import_earns_the_ghg_price_and_pays_for_its_allowances():
    market = neighbours(ghg_area="CA").bus("C", area="Z").add("areas", area="Z")
    market.unit("GZ", 200, 36, at="C").load(20, at="C").transfer("Z", "Y", 200)

    day = run("edam", market.add("ghg_bids", resource="GZ", ghg_area="CA", mw=200, price=5))

    assert day.charge("import_allowances") == {"area:Y": -535}  # 50 MWh x $25 x 0.428 t
    half = -(50 * (41 - 20) - 50 * 8 - 535) / 2
    assert day.charge("energy_transfer_revenue") == {"area:X": half, "area:Y": half}
    assert day.charge("ghg_offset") == {}
    halved = Folder(day.run).set(
        "settlement/lines", {"charge": "hurdle_revenue"}, amount=Decimal(-200)
    )
    assert "hurdle_revenue" in {v.where.split(" / ")[0] for v in halved.violations()}


def test_a_non_member_neither_pays_the_surcharge_nor_shares_in_it():
    def surcharges(short_area, bus):
        market = neighbours().add("demand_forecasts", resource=f"load_{bus}", mw=260)
        day = run("edam", market.add("surcharge_prices", area=short_area, price=10))
        return day.charge("rse_up_surcharge"), day.charge("rse_up_revenue")

    assert surcharges("X", "A") == ({}, {})
    assert surcharges("Y", "B") == ({"area:Y": 60 * 10 * 2}, {"area:Y": -60 * 10 * 2})
