from datetime import date

import polars as pl
import pytest

from edam.ifm import service as ifm
from edam.requirements import service
from edam.requirements.history import read_history
from edam_core.case.checks.validation import validate
from edam_core.case.faults import InputError
from tests.helpers.histories import history
from tests.helpers.markets import Market


def market(**options):
    day = Market(intervals=2, **options).load([950, 1000], forecast=[1000, 1050])
    day.unit("wind", 500, 0, kind="wind").add("resource_limits", resource="wind", max_mw=[100, 400])
    return day.unit("G", 2000, 20).offer("G", "iru", 500, 1).offer("G", "ird", 500, 1)


def test_forecasts_are_the_operators_and_the_limits_of_wind_and_solar():
    forecasts = service.area_forecasts(market().unit("sun", 30, 0, kind="solar").case())
    assert forecasts.drop("interval_start").rows() == [
        ("SYSTEM", 1000, 30, 100),
        ("SYSTEM", 1050, 30, 400),
    ]


@pytest.mark.parametrize("minutes", [60, 5])
def test_the_market_buys_what_the_service_requires(minutes):
    case = market(minutes=minutes).require("iru", 999).case()
    case = case.with_tables(**service.run(case, history(load=0.01, wind=0.1)).tables)
    validate(case)
    required = case.tables["imbalance_requirements"].filter(product="iru")["mw"]
    awarded = ifm.run(case, {}).tables["schedules"].filter(resource="G")["iru_mw"]
    assert required[0] < required[1] < 200
    assert awarded.to_list() == pytest.approx(required.to_list())


def test_the_cases_own_intervals_are_not_learnt_from():
    case, past = market(day=date(2026, 5, 20)).case(), history()
    own = pl.col("interval_start").dt.truncate("1h").is_in(case.horizon.starts.implode())
    hindsight = past.with_columns(pl.col("actual_load_mw") + 500 * own)
    assert service.run(case, hindsight).tables["imbalance_requirements"]["mw"].sum() == 0


def test_an_area_with_no_history_is_named():
    with pytest.raises(InputError, match="area SYSTEM has 0 days"):
        service.run(market().case(), history(area="OTHER"))


def test_history_that_matches_no_area_is_reported():
    past = pl.concat([history(days=28), history(area="system", days=1)])
    assert "Area system has no forecasts" in service.run(market().case(), past).summary.notes[-1]


def test_a_forecast_with_no_outcome_is_refused(tmp_path):
    path = tmp_path / "past.csv"
    path.write_text("interval_start,load_mw,actual_load_mw,wind_mw\n2026-05-01 00:15,9,8,7\n")
    with pytest.raises(
        InputError, match=r"past.csv, column actual_wind_mw: is blank where wind_mw"
    ):
        read_history(path, "UTC")
