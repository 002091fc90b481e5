import math
from datetime import UTC, datetime
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest

from edam.requirements.estimate import directions, estimate
from edam_core.case.faults import InputError
from tests.helpers.histories import history

Z = NormalDist().inv_cdf(0.975)


def estimated(past, hour=12, load=1000.0, solar=0.0, wind=0.0, cap=0):
    forecasts = past.select(pl.col("area").unique(maintain_order=True)).with_columns(
        interval_start=datetime(2026, 7, 15, hour, tzinfo=UTC),
        load_mw=load,
        solar_mw=solar,
        wind_mw=wind,
    )
    return estimate(past, forecasts, "UTC", directions(1000, -150), cap)


def column(result, name="mw", table="imbalance_requirements", **where):
    return result.tables[table].filter(pl.lit(True), **where)[name].to_list()


def sampled(expected):
    """Within the sampling error of a tail quantile of a few thousand draws."""
    return pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize("minutes", [5, 15])
def test_the_requirement_is_the_middle_95_percent_of_the_error(minutes):
    result = estimated(history(load=0.02, minutes=minutes))
    assert column(result) == sampled([Z * 20, Z * 20])


@pytest.mark.parametrize("wind", [150.0, 400.0])
def test_the_requirement_follows_the_forecast(wind):
    assert column(estimated(history(wind=0.2), wind=wind)) == sampled([Z * 0.2 * wind] * 2)


def test_ird_does_not_count_on_the_ceiling_of_a_wind_fleet_that_may_grow():
    past = history(load=0.001)
    surplus = pl.Series(np.random.default_rng(0).uniform(-100, 100, past.height))
    capped = past.with_columns(actual_wind_mw=(pl.col("wind_mw") + surplus).clip(0, 500))

    # In the history, wind never passed a forecast of 490 by more than 10 MW.
    assert column(estimated(capped, wind=490.0), product="ird") == sampled([95])


def test_independent_errors_blend_to_less_than_their_sum_and_share_by_their_size():
    result = estimated(history(load=0.03, wind=0.16), wind=250.0)
    # Deviations of 30 and 40 MW make one of 50.
    assert column(result) == sampled([Z * 50, Z * 50])
    assert column(result, "wind_share") == sampled([40 / 70, 40 / 70])
    assert column(result, "solar_share") == [0, 0]


def test_solar_needs_reserve_by_day_and_none_at_night():
    past = history(load=0.01, solar=0.1, days=100)
    assert column(estimated(past, hour=12, solar=300.0), "solar_share") == sampled([30 / 40] * 2)
    night = estimated(past, hour=2)
    assert column(night, "solar_share") == [0, 0]
    assert column(night) == sampled([Z * 10, Z * 10])


def test_wind_that_only_ever_falls_short_needs_only_upward_reserve():
    past = history().with_columns(actual_wind_mw=0.8 * pl.col("wind_mw"))
    result = estimated(past, wind=300.0)
    assert column(result, product="iru") == pytest.approx([60], abs=1)
    assert column(result, product="ird") == [0]


def test_the_hour_matters_where_the_forecast_does_not_show_it():
    evening = pl.col("interval_start").dt.hour() >= 12
    error = (pl.col("actual_load_mw") - pl.col("load_mw")) * pl.when(evening).then(3).otherwise(1)
    past = history(load=0.01, days=100).with_columns(actual_load_mw=pl.col("load_mw") + error)
    calm, wild = (column(estimated(past, hour), product="iru")[0] for hour in (4, 16))
    assert wild > 2 * calm


def test_the_month_matters_once_the_history_covers_the_year():
    since_mid_july = pl.col("interval_start").dt.ordinal_day() - 196
    bias = 50 + 50 * (2 * math.pi * since_mid_july / 365).cos()
    past = history(load=0.01, days=365, minutes=60).with_columns(pl.col("actual_load_mw") - bias)
    result = estimated(past, wind=100.0)
    assert column(result, product="iru") == [0]
    assert not result.summary.notes


def test_independent_areas_need_less_together_and_alike_ones_do_not():
    north = history("N", load=0.03)
    apart = estimated(pl.concat([north, history("S", load=0.04, seed=1)]))
    assert column(apart, product="iru") == sampled([Z * 30, Z * 40])
    assert column(apart, table="footprint_requirements") == sampled([Z * 50, Z * 50])
    alike = estimated(pl.concat([north, north.with_columns(area=pl.lit("S"))]))
    together = column(alike, table="footprint_requirements", product="iru")
    assert together == pytest.approx([sum(column(alike, product="iru"))], abs=0.02)


@pytest.mark.parametrize(("product", "price"), [("iru", 1000), ("ird", 150)])
def test_reserve_is_worth_the_chance_of_needing_it_times_the_price_of_lacking_it(product, price):
    result = estimated(history(load=0.05, minutes=5), cap=55)
    curve = result.tables["imbalance_demand_curves"].filter(product=product)
    middles = (curve["to_mw"] + curve["to_mw"].shift(fill_value=0)) / 2
    chances = [1 - NormalDist(0, 50).cdf(Z * 50 - short) for short in middles]
    assert curve["price"].to_list() == sampled([price * chance for chance in chances])
    assert 40 < curve["price"].max() < 55


def test_a_cap_below_every_step_leaves_no_curve():
    assert estimated(history(load=0.02), cap=1).tables["imbalance_demand_curves"].is_empty()


def test_perfect_forecasts_need_no_reserve():
    result = estimated(history(), wind=200.0)
    assert column(result) == column(result, table="footprint_requirements") == [0, 0]


def test_a_fleet_that_has_outgrown_its_history_needs_reserve_in_proportion():
    result = estimated(history(wind=0.1), wind=1000.0)
    assert column(result) == sampled([Z * 100, Z * 100])
    assert any("wind forecast leaves the 0 to 500 MW" in note for note in result.summary.notes)


def test_no_more_is_held_than_wind_and_solar_can_lose_besides_loads_own_error():
    lost = pl.col("interval_start").dt.ordinal_day() % 5 == 0
    windy = history(load=0.01).with_columns(wind_mw=pl.col("wind_mw") + 300)
    past = windy.with_columns(actual_wind_mw=pl.col("wind_mw") * ~lost)
    assert column(estimated(past, wind=40.0), product="iru") == sampled([40 + Z * 10])


def test_an_hour_that_the_waves_cannot_follow_is_still_covered():
    at_dusk = pl.col("interval_start").dt.hour() == 18
    past = history(load=0.01).with_columns(pl.col("actual_load_mw") + 200 * at_dusk)
    assert column(estimated(past, hour=18), product="iru")[0] > 200


def test_a_short_history_is_reported_and_a_shorter_one_refused():
    assert "only for the weeks next to" in estimated(history(days=28)).summary.notes[0]
    with pytest.raises(InputError, match="area SYSTEM has 27 days; 28 are needed"):
        estimated(history(days=27))
