"""Requirements, their allocation factors and their demand curves, for intervals of any length."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from edam.requirements.history import COMPONENTS, FORECASTS, footprint, local_time
from edam.requirements.regression import FOLDS, MONTHS_FOR_SEASONS, TAIL, Tail
from edam_core.case.faults import Fault, InputError
from edam_core.case.tables.areas import (
    FOOTPRINT_REQUIREMENTS,
    IMBALANCE_DEMAND_CURVES,
    IMBALANCE_REQUIREMENTS,
)
from edam_core.products import Product
from edam_core.results.passes import PassResult, Summary

# A week for each fold.
LEAST_DAYS = 7 * FOLDS
# The demand curve's steps end where errors are this likely to go further.
_CHANCES = np.geomspace(TAIL, 0.5, 12)


@dataclass(frozen=True)
class Direction:
    product: str
    sign: int
    imbalance_price: float
    """What a MW of net load error costs if no reserve covers it."""

    def tail(self, history: pl.DataFrame, forecasts: pl.DataFrame, time_zone: str) -> Tail:
        return Tail(history, forecasts, time_zone, self.sign)


def directions(shortage_price: float, surplus_price: float) -> tuple[Direction, Direction]:
    return (
        Direction(Product.IRU.value, 1, shortage_price),
        Direction(Product.IRD.value, -1, -surplus_price),
    )


def estimate(
    history: pl.DataFrame,
    forecasts: pl.DataFrame,
    time_zone: str,
    products: tuple[Direction, ...],
    price_cap: float,
) -> PassResult:
    """The three requirement tables, for `area, interval_start, load_mw, solar_mw, wind_mw`."""
    areas = forecasts["area"].unique(maintain_order=True).to_list()
    unused = sorted(set(history["area"].unique()) - set(areas))
    history = history.filter(pl.col("area").is_in(areas))
    regions = {area: (history.filter(area=area), forecasts.filter(area=area)) for area in areas}
    require_days({f"area {area}": past for area, (past, _) in regions.items()}, time_zone)
    whole = footprint(history), footprint(forecasts)
    require_days({"all areas together": whole[0]}, time_zone)
    tails = [(way, way.tail(*region, time_zone)) for region in regions.values() for way in products]
    standalone = pl.concat(_standalone(way, tail) for way, tail in tails)
    together = (
        tails if len(areas) == 1 else [(way, way.tail(*whole, time_zone)) for way in products]
    )
    pooled = _pooled(pl.concat(_requirement(way, tail) for way, tail in together), standalone)
    curves = pl.concat(_demand_curve(way, tail, price_cap) for way, tail in tails)
    notes = [note for area, region in regions.items() for note in _notes(area, *region, time_zone)]
    notes += (f"Area {area} has no forecasts, so its history is not used." for area in unused)
    return PassResult.of(
        Summary(notes=tuple(notes)),
        {
            IMBALANCE_REQUIREMENTS: standalone,
            FOOTPRINT_REQUIREMENTS: pooled.drop("kept"),
            IMBALANCE_DEMAND_CURVES: _narrowed(curves, pooled),
        },
    )


def require_days(histories: dict[str, pl.DataFrame], time_zone: str) -> None:
    days = local_time(time_zone).dt.date().n_unique()
    faults = [
        Fault("forecast_history", None, "area", f"{name} has {found} days; {LEAST_DAYS} are needed")
        for name, history in histories.items()
        if (found := history.select(days).item()) < LEAST_DAYS
    ]
    if faults:
        raise InputError(faults)


def _requirement(way: Direction, tail: Tail) -> pl.DataFrame:
    return tail.forecasts.drop(FORECASTS).with_columns(
        product=pl.lit(way.product), mw=tail.reserve_mw().round(2)
    )


def _standalone(way: Direction, tail: Tail) -> pl.DataFrame:
    """Each component's share of the requirement is its share of their separate quantiles."""
    separate = {name: tail.component_mw(name) for name in COMPONENTS}
    total = np.maximum(sum(separate.values()), np.finfo(float).tiny)
    # Rounded down, so that the two never sum to more than 1.
    shares = {
        f"{n}_share": np.floor(1000 * (separate[n] / total)) / 1000 for n in ("solar", "wind")
    }
    return _requirement(way, tail).with_columns(**shares)


def _pooled(whole: pl.DataFrame, standalone: pl.DataFrame) -> pl.DataFrame:
    """The footprint's requirement, never above the areas' sum, and the part of that it `kept`."""
    keys = ["product", "interval_start"]
    sums = standalone.group_by(keys).agg(separate_mw=pl.col("mw").sum().round(2))
    mw = pl.min_horizontal("mw", "separate_mw")
    return whole.join(sums, on=keys, maintain_order="left").select(
        *keys, mw=mw, kept=(mw / pl.col("separate_mw")).fill_nan(0.0)
    )


def _demand_curve(way: Direction, tail: Tail, price_cap: float) -> pl.DataFrame:
    """A MW of reserve is worth the chance that it is needed, times the price of lacking it."""
    prices = way.imbalance_price * (_CHANCES[:-1] + _CHANCES[1:]) / 2
    prices = prices[prices < price_cap].round(2)
    quantiles = np.minimum.accumulate([tail.quantile_mw(c) for c in _CHANCES[: len(prices) + 1]])
    short = np.minimum(quantiles[0] - quantiles[1:], tail.reserve_mw())
    rows, steps = np.indices((tail.forecasts.height, len(prices))).reshape(2, -1)
    return tail.forecasts[rows].select(
        "area",
        "interval_start",
        product=pl.lit(way.product),
        to_mw=pl.Series(short.T.ravel()),
        price=pl.Series(prices[steps]),
    )


def _narrowed(curves: pl.DataFrame, pooled: pl.DataFrame) -> pl.DataFrame:
    """The curves shrunk as diversity shrinks the requirements, without their empty steps."""
    return (
        curves.join(pooled.drop("mw"), on=["product", "interval_start"], maintain_order="left")
        .select(pl.exclude("to_mw", "kept"), (pl.col("to_mw") * pl.col("kept")).round(2))
        .filter(pl.col("to_mw") > 0)
        .unique(["area", "product", "interval_start", "to_mw"], keep="first", maintain_order=True)
    )


def _notes(area: str, past: pl.DataFrame, coming: pl.DataFrame, time_zone: str) -> Iterator[str]:
    if past.select(local_time(time_zone).dt.month().n_unique()).item() < MONTHS_FOR_SEASONS:
        yield (
            f"Area {area} has under {MONTHS_FOR_SEASONS} months of history, so no seasons. Its "
            "requirements hold only for the weeks next to that history; in another season they "
            "may be exceeded several times as often as they should."
        )
    for component, column in zip(COMPONENTS, FORECASTS, strict=True):
        low, high = min(past[column]), max(past[column])
        if high == 0 < max(coming[column]):
            yield f"Area {area} has no {component} in its history, so none is covered."
        elif not coming[column].is_between(low, high).all():
            yield (
                f"Area {area}'s {component} forecast leaves the {low:,.0f} to {high:,.0f} MW of "
                "its history. Errors are scaled up above that range, and not down below it."
            )
