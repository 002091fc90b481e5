"""A summer day's load, sun, wind and water, as shares of their peaks by clock hour."""

import numpy as np
import polars as pl

from edam_core.arrays import Floats, Ints

HYDRO_CAPACITY_FACTOR = 0.45
_KNOTS = (0, 3, 6, 9, 12, 15, 18, 21, 24)
_LOAD = (0.68, 0.60, 0.65, 0.74, 0.82, 0.94, 1.0, 0.88, 0.68)
_WIND = (0.55, 0.45, 0.30, 0.20, 0.20, 0.32, 0.48, 0.58, 0.55)
_SUNRISE, _SUNSET, _CLEAR_SKY = 5.5, 19.0, 0.9
_SITE_SPREAD = 0.1


def load_shape(hours: Ints) -> Floats:
    return np.interp(hours, _KNOTS, _LOAD)


def output(units: pl.DataFrame, hours: Ints, random: np.random.Generator) -> Floats:
    """[unit, interval] MW that the weather gives, or that a unit makes at any price."""
    daylight = np.clip((hours - _SUNRISE) / (_SUNSET - _SUNRISE), 0, 1)
    site = random.uniform(1 - _SITE_SPREAD, 1 + _SITE_SPREAD, (units.height, 1))
    technology, role = (units[name].to_numpy()[:, None] for name in ("technology", "role"))
    load = load_shape(hours)
    share = np.select(
        [technology == "solar", technology == "wind", role == "hydro", role == "must take"],
        [
            site * _CLEAR_SKY * np.sqrt(np.sin(np.pi * daylight).round(9)),
            site * np.interp(hours, _KNOTS, _WIND),
            HYDRO_CAPACITY_FACTOR * load / load.mean(),
            1.0,
        ],
    )
    mw: Floats = (share * units["max_mw"].to_numpy()[:, None]).round(3)
    return mw
