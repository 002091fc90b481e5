"""The result tables of one run, over all its intervals."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from edam.realtime.market.flexible_ramp import FlexibleRamp, LoadPoints
from edam.realtime.market.terms import Terms
from edam_core.clearing.forward_tables import forward_frames
from edam_core.clearing.market import Frames, Market
from edam_core.products import Product
from edam_core.results import market_tables as forward
from edam_core.results import realtime_tables as tables
from edam_core.solver.model import TOLERANCE, Solution


def realtime_frames(
    market: Market,
    terms: Terms,
    points: LoadPoints,
    ramps: Mapping[Product, FlexibleRamp],
    solution: Solution,
) -> Frames:
    found, areas = forward_frames(market, solution), market.fleet.areas
    groups = pl.concat(
        areas.frame(passed=ramp.passed).with_columns(
            product=pl.lit(product.value), group=areas.ids[ramp.group.T.ravel()]
        )
        for product, ramp in ramps.items()
    )
    tests = (
        areas.frame(
            capability_mw=test.capability,
            change_mw=test.change,
            requirement_mw=test.requirement,
            passed=test.passed,
        ).with_columns(product=pl.lit(product.value))
        for product, test in terms.tests.items()
    )
    keys = ["interval_start", *forward.IMBALANCE.key]
    own = {
        tables.SCHEDULES: found.pop(forward.SCHEDULES),
        tables.PRICES: found.pop(forward.PRICES),
        tables.TRANSFERS: found.pop(forward.TRANSFERS),
        tables.RAMP: found.pop(forward.IMBALANCE).join(groups, on=keys, maintain_order="left"),
        tables.RAMP_SURPLUS: _surplus(market, points, ramps, solution),
        tables.RAMP_TESTS: pl.concat([tables.RAMP_TESTS.empty(), *tests], how="diagonal"),
    }
    return found | own


def _surplus(
    market: Market, points: LoadPoints, ramps: Mapping[Product, FlexibleRamp], solution: Solution
) -> pl.DataFrame:
    frames = []
    for product, ramp in ramps.items():
        mw = solution[ramp.surplus_by_point]
        interval, point = np.nonzero(mw.T > TOLERANCE)
        frames.append(
            points.names[point].with_columns(
                market.fleet.horizon.starts[interval],
                product=pl.lit(product.value),
                mw=mw[point, interval],
            )
        )
    return pl.concat(frames)
