"""Bid cost recovery."""

from tests.helpers.markets import Market
from tests.helpers.settling import meters, settle


def peak(load, intervals=1, **peaker):
    """Past 100 MW the peaker must run: at least 20 MW, at $700 an hour and $100 a start."""
    market = Market(intervals).unit("base", 100, 20).load(load, name="load")
    return market.unit("peaker", 60, 50, min_mw=20, start_cost=100, min_load_cost=700, **peaker)


def test_a_unit_held_at_minimum_load_is_made_whole():
    day = settle(peak(110))

    assert day.charge("ifm_recovery") == {"peaker": -(100 + 700 - 20 * 20)}
    account = day.result.tables["bid_cost_recovery"].drop("interval_start", "area")
    assert account.rows() == [("ifm", "peaker", "peaker", 800, 400, 400)]


def test_profits_offset_losses_and_the_losing_hours_bear_the_rest():
    market = peak([110, 130, 110], 3)
    day = settle(market)

    # Losses of 400 and 300, and between them 20 MW at $50 less $700.
    shortfall = 400 - 300 + 300
    first, _, last = market.starts
    paid = day.by("interval_start", charge="ifm_recovery")
    assert sum(paid.values()) == -shortfall
    assert {hour: float(amount) for hour, amount in paid.items()} == {
        first: round(-shortfall * 400 / 700, 2),
        last: round(-shortfall * 300 / 700, 2),
    }


def test_each_day_stands_alone():
    day = settle(peak([90] * 23 + [110, 130] + [90] * 23, 48))

    assert day.charge("ifm_recovery") == {"peaker": -400}


def test_self_committed_hours_recover_no_commitment_cost():
    assert settle(peak(110, must_run=True)).charge("ifm_recovery") == {}


def test_self_scheduled_revenue_does_not_count_against_a_market_commitment():
    market = peak([110, 110], 2).add("self_schedules", resource="peaker", mw=[40, None])

    assert settle(market).charge("ifm_recovery") == {"peaker": -(700 - 20 * 20)}


def test_price_takers_bear_negative_prices():
    market = Market().load(100).unit("wind", 200, -30, kind="wind")
    market.unit("scheduled", 50, 10).add("self_schedules", resource="scheduled", mw=20)
    market.unit("rooftop", 10, 0, kind="solar", min_mw=10)

    day = settle(market)

    assert day.by("account") == {
        "load_A": -3000,
        "wind": 70 * 30,
        "scheduled": 20 * 30,
        "rooftop": 10 * 30,
    }


def test_a_plants_configurations_are_netted():
    market = Market(2).unit("base", 100, 20).load([110, 170]).add("plants", plant="plant")
    market.unit("small", 30, 50, min_mw=20, min_load_cost=1000)
    market.unit("large", 100, 50, min_mw=60, min_load_cost=2750)
    for name in ("small", "large"):
        market.add("configurations", resource=name, plant="plant")
    market.add("transitions", from_resource="small", to_resource="large", cost=50)

    lost, gained = 1000 - 20 * 20, 60 * 50 - 2750 - 50
    assert settle(market).by("resource", charge="ifm_recovery") == {"plant": -(lost - gained)}


def test_reserve_revenue_counts_unless_it_is_self_provided():
    market = peak(110).offer("peaker", "spin", 10, 0, self_provided_mw=5).require("spin", 18)
    day = settle(market.offer("base", "spin", 10, 6))

    assert day.charge("spin_award")["peaker"] == -15 * 6
    assert day.charge("ifm_recovery") == {"peaker": -(400 - 10 * 6)}


def test_uplift_falls_first_on_load_that_supplies_itself_least():
    market = peak(70).load(40, name="utility").unit("own", 30, 0, coordinator="utility")
    market.add("self_schedules", resource="own", mw=30)
    market.unit("virtual", 10, 90, kind="virtual_demand").unit("export", 10, 90, kind="export")
    market.load(10, name="third").add("demand_forecasts", resource="third", mw=0)

    day = settle(market).again(meters=meters(load=50, utility=50, third=0))

    # The market chose 110 MWh. Tier 1 covers 70 + 10 + 10 of load and 10 of virtual demand.
    assert day.charge("ifm_recovery") == {"peaker": -400}
    first = day.lines.filter(charge="ifm_uplift_tier_1")
    assert dict(first.select("account", "quantity").rows()) == {
        "load": 70,
        "utility": 40 - 30,
        "third": 10,
        "virtual": 10,
    }
    assert float(first["amount"].sum()) == 363.63  # 400 x 100 / 110, rounded down
    rest = day.charge("ifm_uplift_tier_2")
    assert {name: float(amount) for name, amount in rest.items()} == {
        "load": 18.19,
        "utility": 18.18,
    }
