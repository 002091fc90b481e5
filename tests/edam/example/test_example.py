"""Something worth seeing happens in each pass of the bundled day."""

import polars as pl
import pytest

import edam
from edam.example.case import example_case
from tests.helpers.bid_rules import rejected_bids

LOCAL_HOUR = pl.col("interval_start").dt.convert_time_zone("America/Los_Angeles").dt.hour()


@pytest.fixture(scope="module")
def day():
    return edam.clear(example_case())


def test_every_bid_is_accepted():
    assert rejected_bids(example_case()).is_empty()


def test_the_day_passes_its_audit(day):
    assert day.summary["audit"]["passed"]


def test_desert_fails_the_rse_as_the_sun_sets(day):
    failed = day["rse/sufficiency"].filter(~(pl.col("passed_up") & pl.col("passed_down")))
    assert failed.select("area", LOCAL_HOUR).rows() == [("DESERT", 19)]


def test_harbor_is_congested_for_the_loss_of_one_of_its_two_lines(day):
    binding = day["ifm/constraints"].filter(constraint="Metro-Harbor_2", scenario="base")
    assert set(binding["contingency"]) == {"Metro-Harbor_1_out"}
    assert binding["shadow_price"].abs().max() > 10


def test_the_pivotal_supplier_in_harbor_is_mitigated(day):
    cut = day["mpm_ifm/bids"].filter(pl.col("mitigated") < pl.col("submitted"), product="energy")
    assert {"Harbor_Steam", "Harbor_CT"} <= set(cut["resource"])


def test_coast_pays_a_ghg_price_for_its_imports(day):
    assert day["ifm/prices"].filter(node="COAST_LAP")["ghg"].mean() > 5


def test_virtual_supply_clears_and_ruc_starts_a_turbine_in_its_place(day):
    forward = day["ifm/schedules"]
    assert forward.filter(resource="Virtual_Supply")["energy_mw"].max() > 100
    both = day["ruc/schedules"].join(forward, on=["resource", "interval_start"], suffix="_before")
    started = both.filter(pl.col("online") > pl.col("online_before"))
    assert started["resource"].str.ends_with("_CT").any()


def test_the_rights_into_harbor_are_short(day):
    assert day["crr/funding"].filter(constraint="Metro-Harbor_2")["shortfall"].sum() > 10_000


@pytest.mark.parametrize("resource", ["Windgap_Battery", "Foothill_Pumped"])
def test_storage_moves_energy_from_midday_to_the_evening(day, resource):
    schedule = day["ifm/schedules"].filter(resource=resource)
    assert schedule.filter(LOCAL_HOUR.is_between(7, 14))["energy_mw"].sum() < 0
    assert schedule.filter(LOCAL_HOUR.is_between(18, 21))["energy_mw"].sum() > 0


def test_the_battery_at_dunes_takes_the_sun_that_its_site_cannot_export(day):
    solar, battery = (
        day["ifm/schedules"].filter(resource=f"Dunes_{name}")["energy_mw"]
        for name in ("Solar", "Battery")
    )
    assert solar.max() > 1100 == pytest.approx((solar + battery).max())
    assert (solar + battery).min() >= -1e-6


def test_the_multi_stage_plant_changes_configuration(day):
    online = day["ifm/schedules"].filter(online=1)["resource"]
    assert {"Metro_CC_1x1", "Metro_CC_2x1"} <= set(online)


def test_no_penalty_sets_a_price(day):
    assert day["ifm/relaxations"].is_empty()
    assert day["ruc/relaxations"].is_empty()
    assert day["ifm/prices"]["lmp"].is_between(-20, 250).all()
