import polars as pl
import pytest

from tests.helpers.markets import Market
from tests.helpers.tampering import Folder

G, P, S = {"resource": "G"}, {"resource": "P"}, {"resource": "S"}


@pytest.fixture(scope="module")
def day():
    """G gives 50, 75 and 50 MW, and holds all the reserve. P starts for the peak, at 75 MW."""
    market = Market(3).unit("G", 100, 20).load([50, 150, 50])
    market.unit("P", 100, 50, min_mw=20, start_cost=100, min_load_cost=1000)
    for product, mw in {"reg_up": 5, "reg_down": 5, "spin": 10, "iru": 10, "ird": 8}.items():
        market.offer("G", product, 20, 3 if product == "reg_up" else 1).require(product, mw)
    return Folder.cleared(market)


# Ramp that G's rise of 25 MW and its upward awards need in the second hour.
RISE = 25 + 5 + 10 / 6 + 10


@pytest.mark.parametrize(
    ("resource", "terms", "check", "size"),
    [
        ("P", {"must_run": True}, "commitment", 1),
        ("P", {"min_up_hours": 3}, "min_up", 3 - 1),
        ("P", {"min_down_hours": 3, "initial_hours": 0.5}, "min_down", 3 - 1.5),
        ("P", {"max_daily_starts": 0}, "daily_starts", 1),
        ("P", {"start_minutes": 14 * 60}, "start_time", 14 - (11 + 1)),
        ("P", {"start_minutes": 120, "initial_hours": 0.5}, "start_time", 2 - 1.5),
        ("G", {"max_mw": 90}, "capacity", 75 + 25 - 90),
        ("P", {"min_mw": 80}, "capacity", 80 - 75),
        ("G", {"regulating_max_mw": 95}, "capacity", 75 + 25 - 95),
        ("G", {"regulating_min_mw": 40}, "capacity", 40 - (50 - 5 - 8)),
        ("G", {"capacity_limit_mw": 98}, "capacity", 75 + 25 - 98),
        ("G", {"ramp_up_mw_per_min": 0.5}, "ramp_up", RISE - 30),
        ("G", {"ramp_down_mw_per_min": 0.5}, "ramp_down", 25 + 5 + 8 - 30),
        ("G", {"ramp_down_mw_per_min": 1, "initial_mw": 100}, "ramp_down", 50 + 5 + 8 - 60),
        ("G", {"ramp_up_mw_per_min": 1}, "service_ramp", 5 + 10 - 10),
        ("G", {"ramp_down_mw_per_min": 0.4}, "service_ramp", 5 - 4),
        ("G", {"ramp_up_mw_per_min": 1}, "imbalance_ramp", 25 / 4 + 10 - 15),
        ("G", {"ramp_down_mw_per_min": 0.8}, "imbalance_ramp", 25 / 4 + 8 - 12),
        ("P", {"ramp_up_mw_per_min": 1}, "start_ramp", 75 - (20 + 30)),
        ("P", {"ramp_up_mw_per_min": 1, "startup_limit_mw": 60}, "start_ramp", 75 - 60),
        ("P", {"ramp_down_mw_per_min": 1}, "stop_ramp", 75 - (20 + 30)),
        ("P", {"shutdown_limit_mw": 70}, "stop_ramp", 75 - 70),
        ("P", {"shutdown_limit_mw": 80, "initial_mw": 100}, "stop_ramp", 100 - 80),
        ("G", {"max_daily_mwh": 170}, "daily_energy", 175 - 170),
        ("G", {"min_daily_mwh": 200}, "daily_energy", 200 - 175),
        ("P", {"start_cost": 150}, "bid_cost", 50),
        ("P", {"min_load_cost": 1200}, "bid_cost", 200),
        ("G", {"mileage_multiplier": 3}, "award", 5 * 3 - 5),
    ],
)
def test_a_schedule_that_a_resources_terms_rule_out(day, resource, terms, check, size):
    day.resource(resource, **terms).assert_fails(check, resource, size)


@pytest.mark.parametrize(
    ("values", "check", "size"),
    [
        ({"energy_mw": 5}, "offline", 5),
        ({"spin_mw": 4}, "offline", 4),
        ({"non_spin_mw": 4}, "offline_reserve", 4),
        ({"iru_mw": -2}, "award", 2),
        ({"curtailed_mw": 3}, "self_schedule", 3),
        ({"self_committed": 1}, "commitment", 1),
        ({"energy_cost": 7}, "bid_cost", 7),
        ({"award_cost": 7}, "bid_cost", 7),
    ],
)
def test_a_changed_row_of_an_offline_unit(day, values, check, size):
    day.set("ifm/schedules", P, at=0, **values).assert_fails(check, "P", size)


def test_offline_reserve_ramps_only_after_the_start(day):
    fast = day.resource("P", start_minutes=6, ramp_up_mw_per_min=2)
    held = fast.set("ifm/schedules", P, at=0, non_spin_mw=30)
    held.assert_fails("offline_reserve", "P", 30 - (20 + 2 * (10 - 6)))


def test_online_during_an_outage(day):
    day.add("case/resource_limits", at=1, **P, max_mw=0).assert_fails("commitment", "P", 1)


def test_energy_and_iru_past_the_top_of_the_bid(day):
    day.set("case/energy_bids", G, to_mw=80).assert_fails("economic_limit", "G", 75 + 10 - 80)


def test_ird_inside_a_self_schedule(day):
    scheduled = day.add("case/self_schedules", **G, mw=45)
    scheduled.assert_fails("economic_limit", "G", 45 - (50 - 8))


def test_an_award_past_its_offer(day):
    day.set("case/capacity_bids", {"product": "spin"}, mw=6).assert_fails("award", "G", 10 - 6)


def test_self_provision_left_out(day):
    promised = day.set("case/capacity_bids", {"product": "spin"}, self_provided_mw=15)
    promised.assert_fails("self_provision", "G", 15 - 10)


def test_a_ramp_through_a_slow_band(day):
    banded = day.add("case/ramp_rates", **G, to_mw=60, up_mw_per_min=2, down_mw_per_min=9)
    banded = banded.add("case/ramp_rates", **G, to_mw=100, up_mw_per_min=0.1, down_mw_per_min=9)
    banded.assert_fails("ramp_up", "G", RISE - (10 + 55 * 0.1))


def test_a_cold_start_at_the_price_of_a_hot_one(day):
    cold = day.add("case/start_tiers", **P, offline_hours=8, start_cost=400)
    cold.assert_fails("bid_cost", "P", 400 - 100)
    assert cold.resource("P", initial_hours=6).largest("bid_cost", "P") is None


def test_a_relaxation_passes_only_to_its_size(day):
    limited = day.resource("G", max_daily_mwh=170)
    relaxation = {"rule": "daily_energy_max", "name": "G", "at": 2}
    limited.add("ifm/relaxations", **relaxation, mw=2, cost=0).assert_fails("daily_energy", "G", 3)
    enough = limited.add("ifm/relaxations", **relaxation, mw=5, cost=0)
    assert enough.largest("daily_energy", "G") is None
    enough.assert_fails("relaxation", "G", 5 * 7000)


def test_a_unit_that_would_rather_produce_more(day):
    # At $15 it gains $5 on each MW up to 100, and its reserve earns no more than at $20.
    cheaper = day.set("case/energy_bids", G, price=15)
    cheaper.assert_fails("price_support", "G", (50 + 25 + 50) * 5, within=3)


def test_a_unit_that_would_rather_hold_less_reserve(day):
    dearer = day.set("case/capacity_bids", {"product": "ird"}, price=4)
    dearer.assert_fails("price_support", "G", 3 * 8 * (4 - 1), within=1)


def test_a_ramp_explains_a_unit_that_runs_at_a_loss():
    market = Market(2).load([100, 200]).unit("B", 100, 10).unit("P", 100, 90)
    market.unit("G", 200, 30, ramp_up_mw_per_min=1)
    day = Folder.cleared(market)
    # G runs at 40 MW for $10 in order to reach 100 MW. With a faster ramp it would not.
    assert day.resource("G", ramp_up_mw_per_min=9).largest("price_support", "G") > 40 * 19


@pytest.fixture(scope="module")
def battery():
    """S charges at 20 MW, then discharges at 20 MW with 6 MW of spin: it holds 36, then 16 MWh."""
    market = Market(2).unit("G", 100, 10).unit("P", 100, 90).load([50, 150])
    market.resource("S", "storage", min_mw=-20, max_mw=26).bid("S", 0, 30).bid("S", 20, 40)
    market.add("storage", resource="S", max_charge_mwh=50, initial_charge_mwh=20, efficiency=0.8)
    return Folder.cleared(market.offer("S", "spin", 6).require("spin", [0, 6]))


@pytest.mark.parametrize(
    ("terms", "size"),
    [
        ({"efficiency": 0.5}, 20 * (0.8 - 0.5)),
        ({"max_charge_mwh": 27}, 36 - 27),
        ({"min_charge_mwh": 15}, 15 + 6 / 2 - 16),
        ({"final_charge_mwh": 30}, 30 - 16),
    ],
)
def test_a_state_of_charge_that_the_battery_rules_out(battery, terms, size):
    battery.set("case/storage", **terms).assert_fails("charge", "S", size)


def test_a_battery_that_would_rather_discharge_less(battery):
    dearer = battery.set("case/energy_bids", {**S, "to_mw": 20}, price=95)
    dearer.assert_fails("price_support", "S", 20 * (95 - 90), within=1)


def test_a_pump_runs_at_its_own_level_only():
    market = Market().unit("G", 100, 10).load(20).unit("H", 50, 60, kind="pumped_hydro")
    day = Folder.cleared(market.add("pumps", resource="H", pump_mw=30, pump_price=25))
    day.set("case/pumps", pump_mw=35).assert_fails("offline", "H", 5)


def test_an_hourly_import_that_moves_within_the_hour():
    day = Folder.cleared(Market(2, minutes=30).unit("I", 100, 10, kind="import").load([20, 50]))
    day.resource("I", dispatch="hourly").assert_fails("hourly_block", "I", 30)


@pytest.fixture(scope="module")
def plant():
    """The plant starts into Low at 40 MW, moves to High at 120 MW, and stops."""
    market = Market(3).load([40, 120, 0]).add("plants", plant="CC")
    for name, low, top in (("Low", 20, 60), ("High", 80, 150)):
        market.unit(name, top, 20, min_mw=low).add("configurations", resource=name, plant="CC")
    market.add("transitions", from_resource="Low", to_resource="High", cost=70)
    return Folder.cleared(market)


@pytest.mark.parametrize(
    ("table", "terms", "check", "where", "size"),
    [
        ("plants", {"min_up_hours": 3}, "min_up", "CC", 1),
        ("plants", {"max_daily_starts": 0}, "daily_starts", "CC", 1),
        ("plants", {"max_daily_transitions": 0}, "daily_transitions", "CC", 1),
        ("configurations", {"direct_start": False}, "transition", "Low", 1),
        ("configurations", {"direct_stop": False}, "transition", "High", 1),
        ("transitions", {"from_resource": "High", "to_resource": "Low"}, "transition", "High", 1),
        ("transitions", {"minutes": 90}, "transition_time", "Low to High", 0.5),
        ("transitions", {"max_daily": 0}, "daily_transitions", "Low to High", 1),
        ("transitions", {"cost": 100}, "bid_cost", "High", 30),
    ],
)
def test_moves_that_the_plant_rules_out(plant, table, terms, check, where, size):
    plant.set(f"case/{table}", **terms).assert_fails(check, where, size)


def test_a_transition_at_more_than_the_new_ramp_rate(plant):
    plant.resource("High", ramp_up_mw_per_min=1).assert_fails("ramp_up", "High", 120 - 40 - 60)


def test_two_configurations_online(plant):
    both = plant.set("ifm/schedules", {"resource": "Low"}, at=1, online=pl.lit(1))
    both.assert_fails("configuration", "CC", 1)


def test_no_relaxation_excuses_energy_that_a_battery_never_held(battery):
    emptier = battery.set("case/storage", initial_charge_mwh=1).set(
        "ifm/schedules", S, charge_mwh=pl.col("charge_mwh") - 19
    )
    excused = emptier.add("ifm/relaxations", at=1, rule="charge_min", name="S", mw=6.0, cost=42e3)

    assert excused.largest("charge", "S") is None
    excused.assert_fails("conservation", "S", 20 - (1 + 20 * 0.8))


def test_no_relaxation_excuses_a_ramp_that_nothing_forces():
    day = Folder.cleared(Market(2).unit("G", 100, 10).load([20, 90]))
    slow = day.resource("G", ramp_up_mw_per_min=1)
    excused = slow.add("ifm/relaxations", at=1, rule="ramp_up", name="G", mw=10.0, cost=70e3)

    assert excused.largest("ramp_up", "G") is None
    excused.assert_fails("stated_limit", "G", 90 - 20 - 60)


def test_output_outside_the_limits_of_its_interval():
    day = Folder.cleared(Market(2).unit("G", 100, 10).load([20, 90]))

    day.add("case/resource_limits", at=1, resource="G", max_mw=75.0).assert_fails(
        "stated_limit", "G", 15
    )
    day.resource("G", min_mw=25).assert_fails("stated_limit", "G", 5)
