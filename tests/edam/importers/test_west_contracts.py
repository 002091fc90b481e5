from datetime import date

import polars as pl

from edam.importers.west.contracts import contracted_transfers
from edam_core.case.time.horizon import Horizon


def test_a_contract_makes_room_for_iru_inside_hydros_energy_bid():
    horizon = Horizon.of_day(date(2019, 7, 24), "America/Los_Angeles", 60, 1)
    unused = ("solar", "wind", "reg_up", "reg_down", "spin", "non_spin", "ird")
    hours = pl.DataFrame({"area": ["DAM", "GAS"], "load": [95.0, 0], "iru": [20.0, 0]})
    hours = hours.with_columns(interval_start=horizon.starts[0], **dict.fromkeys(unused, 0.0))
    resources = pl.DataFrame(
        {"node": ["DAM", "GAS"], "fuel": ["hydro", "gas"], "max_mw": [150.0, 500], "bid_mw": 100.0}
    ).with_columns(
        **dict.fromkeys(("min_mw", "scheduled_mw", "min_up_hours", "initial_hours"), 0.0),
        kind=pl.lit(None, pl.String),
        must_run=False,
        max_daily_mwh=1000.0,
    )
    path = {"transfer": "T", "from_area": "GAS", "to_area": "DAM", "limit_mw": 80.0}
    paths = pl.DataFrame([path | {"self_schedule_mw": 0.0, "hurdle_price": 1.0}])

    transfers, unmet = contracted_transfers(
        paths, resources, hours, horizon, {"contract_margin": 0}
    )

    assert (transfers["rse_energy_mw"].drop_nulls().to_list(), unmet) == ([95 + 20 - 100], [])
