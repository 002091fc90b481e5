"""One day's load, solar, wind and fuel prices, with their gaps and spikes repaired."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from edam.importers.assumptions import Assumptions
from edam.importers.west.source import Source
from edam_core.arrays import Bools, Floats
from edam_core.case.faults import file_error
from edam_core.case.time.horizon import Horizon

# The days on each side that show what is usual.
_CONTEXT_DAYS = 3
# A spike is a departure from the median of this many hours, so it may last up to half of them.
_SPIKE_WINDOW = 7
# The sine of the sun's height: a tracker is at full output above the first, and no plant is dark
# above the second.
_FULL_SUN, _DAYLIGHT = 0.45, 0.05
# Smaller repairs, in MW, are made but not listed.
_NOTABLE_MW = 1.0


@dataclass(frozen=True)
class Series:
    """[hour, area] MW, and [area] $/MMBtu."""

    load: Floats
    solar: Floats
    wind: Floats
    # By area: the day's mean load over that of the week around it.
    load_ratio: Floats
    gas: Floats
    coal: Floats
    notes: tuple[str, ...]


def day_series(
    source: Source, places: pl.DataFrame, day: date, horizon: Horizon, assumed: Assumptions
) -> Series:
    """`places` has each area's `latitude` and `longitude`, in the source's order."""
    before, hours = 24 * _CONTEXT_DAYS, 24 * (2 * _CONTEXT_DAYS + 1)
    start, today = horizon.start - timedelta(hours=before), slice(before, before + len(horizon))
    raw = {name: source.hourly(name, start, hours, day.year) for name in ("load", "solar", "wind")}
    lead = np.array([assumed.of("output_lead_hours", area) for area in source.areas])
    sun = _sun(places, day, start.hour + np.arange(hours)[:, None] + 0.5 + lead)
    whole = {
        "load": _repaired_load(raw["load"], assumed["load_spike_share"]),
        "solar": _repaired_solar(raw["solar"], sun, assumed["output_spike_ratio"]),
        "wind": _repaired_wind(raw["wind"], assumed["output_spike_ratio"]),
    }
    if np.isnan(whole["load"]).any():
        lacking = ", ".join(np.array(source.areas)[np.isnan(whole["load"]).any(axis=0)])
        raise file_error(f"BA_load_{day.year}.csv", f"has no load for {lacking} around {day}")
    notes = [
        note
        for name in raw
        for note in _repairs(name, source, raw[name][today], whole[name][today])
    ]
    solar, wind = (
        (1 - lead) * whole[name][today] + lead * np.roll(whole[name], 1, axis=0)[today]
        for name in ("solar", "wind")
    )
    gas, coal = (_fuel_prices(source, fuel, day, notes) for fuel in ("gas", "coal"))
    gas = _near_an_index(source, places, gas, assumed, notes)
    load = whole["load"]
    ratio = load[today].mean(axis=0) / load.mean(axis=0)
    return Series(
        load[today].round(1), solar.round(1), wind.round(1), ratio, gas, coal, tuple(notes)
    )


def _repaired_load(mw: Floats, spike_share: float) -> Floats:
    """A bad hour takes the week's usual shape, at the level of the good hours beside it."""
    mw = np.where(mw > 0, mw, np.nan)
    usual = np.tile(_median(mw.reshape(-1, 24, mw.shape[1]), axis=0), (len(mw) // 24, 1))
    usual = _interpolated(usual, np.isnan(usual))
    level = mw / usual
    padded = np.pad(level, ((_SPIKE_WINDOW // 2,) * 2, (0, 0)), mode="edge")
    local = _median(sliding_window_view(padded, _SPIKE_WINDOW, axis=0), axis=2)
    bad = ~(np.abs(level / local - 1) <= spike_share)
    return np.where(bad, usual * _interpolated(level, bad), mw)


def _repaired_solar(mw: Floats, sun: Floats, spike_ratio: float) -> Floats:
    """The source has nothing for the first hour or two after sunrise."""
    daylight = sun > _DAYLIGHT
    bad = _implausible(mw, spike_ratio) | (daylight & (mw == 0))
    shape = sun.clip(0, _FULL_SUN)
    clearness = _interpolated(mw / shape.clip(_DAYLIGHT), bad | (sun < _FULL_SUN / 2))
    return np.where(bad, np.nan_to_num(clearness * shape), mw)


def _repaired_wind(mw: Floats, spike_ratio: float) -> Floats:
    return np.nan_to_num(_interpolated(mw, _implausible(mw, spike_ratio)))


def _implausible(mw: Floats, spike_ratio: float) -> Bools:
    """Blank, negative, or far above all but the few highest hours of the week."""
    high = np.sort(np.nan_to_num(mw), axis=0)[-_SPIKE_WINDOW]
    return np.asarray(~((mw >= 0) & (mw <= spike_ratio * high + _NOTABLE_MW)))


def _interpolated(values: Floats, bad: Bools) -> Floats:
    """Each column with straight lines over its bad hours. One with no good hour is NaN."""
    hours, whole = np.arange(len(values)), np.full(values.shape, np.nan)
    for area in np.flatnonzero(~bad.all(axis=0)):
        good = ~bad[:, area]
        whole[:, area] = np.interp(hours, hours[good], values[good, area])
    return whole


def _median(values: Floats, axis: int) -> Floats:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of all-NaN slices
        return np.asarray(np.nanmedian(values, axis=axis))


def _sun(places: pl.DataFrame, day: date, utc_hours: Floats) -> Floats:
    """The sine of the sun's height, to within the quarter hour of the equation of time."""
    latitude, longitude = np.radians(places.select("latitude", "longitude").to_numpy()).T
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (day.timetuple().tm_yday + 10) / 365)
    from_noon = 2 * np.pi * (utc_hours - 12) / 24 + longitude
    swing = np.cos(latitude) * np.cos(declination) * np.cos(from_noon)
    return np.asarray(np.sin(latitude) * np.sin(declination) + swing)


def _repairs(name: str, source: Source, raw: Floats, whole: Floats) -> Iterator[str]:
    change = np.abs(whole - np.nan_to_num(raw))
    changed, most = change > _NOTABLE_MW, change.max()
    if changed.any():
        counts = zip(source.areas, changed.sum(axis=0), strict=True)
        areas = ", ".join(f"{area} {count}" for area, count in counts if count)
        yield f"Repaired gaps and spikes in {name}, by up to {most:,.0f} MW; hours: {areas}."


def _fuel_prices(source: Source, fuel: str, day: date, notes: list[str]) -> Floats:
    """A day with no price takes the last one before it, or else the next."""
    offsets = (*range(0, -_CONTEXT_DAYS - 1, -1), *range(1, _CONTEXT_DAYS + 1))
    prices = source.daily(fuel, (day + timedelta(days=offset) for offset in offsets), day.year)
    given, areas = prices > 0, np.array(source.areas)
    if not given.any(axis=0).all():
        lacking = ", ".join(areas[~given.any(axis=0)])
        raise file_error(
            f"the {fuel} prices of {day.year}", f"have none for {lacking} around {day}"
        )
    if not given[0].all():
        notes.append(f"Took the nearest day's {fuel} price for {', '.join(areas[~given[0]])}.")
    return np.asarray(prices[given.argmax(axis=0), np.arange(len(areas))])


def _near_an_index(
    source: Source, places: pl.DataFrame, gas: Floats, assumed: Assumptions, notes: list[str]
) -> Floats:
    """A price that the source interpolated is kept near that of the nearest area with an index."""
    indexed = np.flatnonzero([assumed.of("gas_price_is_index", area) for area in source.areas])
    if not len(indexed):
        return gas
    at = places.select("latitude", "longitude").to_numpy()
    nearest = indexed[np.linalg.norm(at[:, None] - at[indexed], axis=2).argmin(axis=1)]
    band = assumed["gas_price_band"]
    held = gas.clip(gas[nearest] / band, gas[nearest] * band)
    if (moved := held != gas).any():
        changes = zip(np.array(source.areas)[moved], gas[moved], held[moved], strict=True)
        listed = ", ".join(f"{area} {old:.2f} to {new:.2f}" for area, old, new in changes)
        notes.append(f"Moved interpolated gas prices toward the nearest index: {listed}.")
    return np.asarray(held)
