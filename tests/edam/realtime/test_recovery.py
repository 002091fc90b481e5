"""Bid cost recovery over both statements. Intervals are quarter hours, so MW / 4 are MWh."""

import os
from random import Random

import polars as pl
import pytest

from edam.realtime.service import play
from tests.helpers.clearing import close
from tests.helpers.designs import run
from tests.helpers.realtime import Played, forecast, quarters, ramp

RECOVERY = ("ifm_recovery", "ruc_recovery", "realtime_recovery", "recovery_reversal")


def settled(market, design="edam"):
    passes = ("ifm", "ruc", "settlement") if design == "edam" else ()
    return Played(play(run(design, market, *passes).run))


def peak(load, count=1, forecast=None, **peaker):
    """Past 120 MW, P must run at 50 MW, for $500 a start and $500 a quarter."""
    market = quarters(count, rtd_intervals=2).unit("G", 120, 30).load(load, forecast=forecast)
    terms = {"min_mw": 50, "min_load_cost": 2000, "start_cost": 500, "initial_mw": 0, **peaker}
    return market.unit("P", 50, 60, **terms).offer("G", "rcu", 120).offer("P", "rcu", 50)


def slow(day_ahead_price, initial, *real_time_prices):
    """S moves 15 MW a quarter. The price is G's $30."""
    market = quarters(3, rtd_intervals=1, fmm_intervals=1).unit("G", 500, 30).load(300)
    rates = {"ramp_up_mw_per_min": 1, "ramp_down_mw_per_min": 1}
    market.unit("S", 100, day_ahead_price, initial_mw=initial, **rates)
    return market.add("realtime_bids", resource="S", to_mw=100, price=list(real_time_prices))


def test_what_real_time_pays_for_rucs_minimum_load_comes_off_its_recovery():
    day = settled(peak(100, forecast=150, start_minutes=120))
    assert day.amounts("fmm_energy")["P"] == -50 * 30 / 4
    assert day.amounts("recovery_reversal") == {"P": 50 * 30 / 4}


def test_a_start_that_real_time_avoids_is_taken_back():
    market = peak([150, 100, 150], 3, start_minutes=5, start_cost=100)
    day = settled(forecast(market, "load_A", 150))
    assert day.amounts("recovery_reversal") == {"P": 100}
    assert day.amounts("realtime_recovery") == close({"P": -(500 - 50 * 30 / 4)})


def test_a_unit_that_real_time_starts_and_that_never_runs_recovers_nothing():
    market = forecast(peak(100, start_minutes=10), "load_A", 150)
    assert settled(market).amounts("realtime_recovery") == close({"P": -(1000 - 50 * 30 / 4)})
    market.add("meters", resource="load_A", mw=150).add("meters", resource="P", mw=0)
    assert settled(market).amounts("realtime_recovery") == {}


@pytest.mark.parametrize(
    ("market", "dispatch"),
    [
        (slow(50, 0, 29, 29, 1000), [5, 10, 15, 20, 25, 30, 25, 20, 15]),
        (slow(10, 100, 31, 31, -150), [95, 90, 85, 80, 75, 70, 75, 80, 85]),
    ],
)
def test_a_bid_that_turns_while_the_unit_cannot_follow_recovers_nothing(market, dispatch):
    day = settled(market)
    assert day.rtd.schedule("S") == close(dispatch)
    assert day.amounts("realtime_recovery") == {}


def test_left_over_energy_still_recovers_the_bid_that_dispatched_it():
    market = slow(50, 0, 29, 29, 1000).add(
        "realtime_bids", resource="G", to_mw=500, price=[30, 30, 5]
    )
    gained, lost = 105 * (30 - 29) / 12, 60 * (29 - 5) / 12
    assert settled(market).amounts("realtime_recovery") == close({"S": gained - lost}, 0.011)


@pytest.mark.parametrize("design", ["fifteen-minute", "edam"])
def test_bundles_and_movement_count_as_revenue(design):
    """FRU is short at $10, so energy is $40. P's first quarter costs 500 + 500."""
    market = peak(100, 2, start_minutes=20)
    market.header = market.case().with_settings({"realtime.fru_price_cap": 10}).header
    day = settled(ramp(forecast(market, "load_A", [100, 150]), "fru", 100), design)
    earned = {"fifteen-minute": 50 * 10 / 4, "edam": 50 * 10 / 12}[design]
    assert day.amounts("realtime_recovery") == close({"P": 50 * 40 / 4 + earned - 1000}, 0.011)


def test_a_battery_buys_back_its_day_ahead_schedule_at_its_own_risk():
    market = quarters(2, fmm_intervals=1, rtd_intervals=1).load(100).unit("G", 200, [20, 800])
    market.unit("battery", 40, 1, kind="storage", min_mw=-40)
    market.add("storage", resource="battery", max_charge_mwh=10, initial_charge_mwh=10)
    day = settled(market.add("realtime_bids", resource="G", to_mw=200, price=[300, 900]))
    assert day.fmm.schedule("battery") == close([40, 0])
    assert day.amounts("realtime_recovery") == {}


def random_day(seed):
    """Three peakers, which the IFM, RUC or the FMM may start, and which may fail or game."""
    dice = Random(seed)
    loads = [[dice.choice([80, 110, 140, 170]) for _ in range(3)] for _ in range(3)]
    market = quarters(3, rtd_intervals=2).load(loads[0], forecast=loads[1])
    forecast(market, "load_A", loads[2]).unit("G", 100, 30).unit("dear", 200, 150)
    market.offer("G", "rcu", 100).add("meters", resource="load_A", mw=loads[2])
    for name in ("P", "Q", "R"):
        least, price = dice.choice([20, 30]), dice.choice([35, 45, 60])
        terms = {
            "min_load_cost": least * dice.choice([40, 70]),
            "start_cost": dice.choice([50, 300]),
        }
        terms |= {
            "start_minutes": dice.choice([5, 120]),
            "ramp_down_mw_per_min": dice.choice([1, 9]),
        }
        market.unit(name, 40, price, min_mw=least, initial_mw=0, **terms).offer(name, "rcu", 40)
        match dice.choice(["honest", "honest", "outage", "absent", "gaming"]):
            case "outage":
                market.add("derates", resource=name, max_mw=[None, dice.choice([0, None]), 0])
            case "absent":
                market.add("meters", resource=name, mw=0)
            case "gaming":
                market.add("realtime_bids", resource=name, to_mw=40, price=[price, price, 1000])
    return market


def test_recovery_leaves_no_more_than_a_units_costs_or_its_revenue():
    """The IFM's account stands apart, so a unit also keeps what it makes on one side of it."""
    seeds = range(int(os.environ.get("EDAM_EXAMPLES", "3")))
    excesses = {(seed, name): over for seed in seeds for name, over in overpaid(seed)}
    assert excesses
    assert {unit: over for unit, over in excesses.items() if over > 0.1} == {}


def overpaid(seed):
    """Each unit that gets recovery, and the $ by which it passes its bound."""
    market = random_day(seed)
    day = settled(market, ("edam", "cooptimized")[seed % 3 == 2])
    lines = pl.concat([day.run.passes["settlement"].tables["lines"], day.lines])
    absent = [row["resource"] for row in market.rows["meters"]]
    for unit in (row for row in market.rows["resources"] if row["resource"] in "PQR"):
        name, ran = unit["resource"], unit["resource"] not in absent
        price = next(row["price"] for row in market.rows["energy_bids"] if row["resource"] == name)
        paid = lines.filter(resource=name).with_columns(-pl.col("amount").cast(float))
        recovered = paid.filter(pl.col("charge").is_in(RECOVERY))["amount"].sum()
        left = paid["amount"].sum()
        ifm, rtd = (
            day.run.passes[p].tables["schedules"].filter(resource=name) for p in ("ifm", "rtd")
        )
        starts = (rtd["online"].diff().fill_null(rtd["online"][0]) > 0).sum()
        bid_mw = rtd["energy_mw"] - unit["min_mw"] * rtd["online"]
        running = (unit["min_load_cost"] * rtd["online"] + price * bid_mw).sum() / 12
        costs = (starts * unit["start_cost"] + running) * ran
        planned = ifm.select(
            pl.sum_horizontal("start_cost", "min_load_cost", "energy_cost").sum()
        ).item()
        sold = paid.filter(pl.col("charge").is_in(["energy", "reliability_energy"]))["amount"].sum()
        apart = max(sold - planned, 0) + traded_around(ifm, paid, rtd, price)
        if recovered > 0:
            yield name, left - max(costs, left - recovered) - apart


def traded_around(ifm, paid, rtd, price):
    """What real time gained for the unit, if anything, while it ran on the IFM's commitment."""
    planned = ifm.select("online", "energy_mw")[[i // 3 for i in range(rtd.height)]]
    both = (planned["online"] == 1) & (rtd["online"] == 1)
    saved = (price * (planned["energy_mw"] - rtd["energy_mw"])).filter(both).sum() / 12
    traded = paid.filter(
        pl.col("charge").is_in(["fmm_energy", "rtd_energy"]),
        pl.col("interval_start").is_in(rtd["interval_start"].filter(both).implode()),
    )
    return max(traded["amount"].sum() + saved, 0)
