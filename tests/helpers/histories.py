"""Forecast histories with errors of known size."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

START = datetime(2026, 5, 1, tzinfo=UTC)


def history(area="SYSTEM", days=50, minutes=15, seed=0, load=0.0, solar=0.0, wind=0.0):
    """Errors are normal, and their deviations are these shares of each forecast.

    Load is about 1,000 MW, wind is anything up to 500 MW, and the sun is up from 6 to 18 UTC.
    """
    end, step = START + timedelta(days=days), timedelta(minutes=minutes)
    starts = pl.datetime_range(START, end, step, closed="left", eager=True)
    random, size = np.random.default_rng(seed), len(starts)
    daylight = starts.dt.hour().is_between(6, 17).to_numpy()
    forecasts = {
        "load": (random.uniform(900, 1100, size), load),
        "solar": (random.uniform(100, 400, size) * daylight, solar),
        "wind": (random.uniform(0, 500, size), wind),
    }
    columns = {"area": area, "interval_start": starts}
    for name, (mw, deviation) in forecasts.items():
        columns[f"{name}_mw"] = mw
        columns[f"actual_{name}_mw"] = mw * (1 + random.normal(0, deviation, size))
    return pl.DataFrame(columns)
