"""The cost curves of a MATPOWER file's generators."""

import numpy as np
import polars as pl

from edam.importers.cost_curves import CostCurves
from edam.importers.matpower.source import MatpowerFile
from edam_core.case.faults import Fault, InputError

_PIECEWISE, _POLYNOMIAL = 1.0, 2.0
_LENGTH = pl.col("ncost").cast(pl.Int64) * pl.when(model=_PIECEWISE).then(2).otherwise(1)
# A polynomial's coefficients run from the highest power down to the constant.
CURVED = (pl.col("model") == _POLYNOMIAL) & (
    pl.col("parameters").list.reverse().list.slice(2).list.eval(pl.element() != 0).list.any()
)


def costed_units(source: MatpowerFile) -> pl.DataFrame:
    """The units in service that can make or take power, each beside its row of `gencost`."""
    units = source.gen.filter((pl.col("pmin") != 0) | (pl.col("pmax") != 0))
    costs = source.gencost.with_row_index("position")
    costed = units.drop("line", "rest").join(costs, on="position", maintain_order="left")
    known = pl.col("model").is_in((_PIECEWISE, _POLYNOMIAL))
    complete = _LENGTH.is_between(0, pl.col("rest").list.len())
    faults = [
        *source.faults(units.filter(pl.col("pmin") > pl.col("pmax")), "pmin", "is above PMAX"),
        *source.faults(costed.filter(~known), "model", "must be 1 or 2"),
        *source.faults(costed.filter(~complete), "ncost", "promises more values than the row has"),
        *source.faults(
            costed.filter(pl.col("ncost") < 2, model=_PIECEWISE), "ncost", "must be at least 2"
        ),
    ]
    if costed.height < units.height:
        message = "mpc.gencost needs a row for each generator, or there is nothing to bid"
        faults.append(Fault(source.path.name, None, "gencost", message))
    if faults:
        raise InputError(faults)
    return costed.with_columns(
        resource="id", min_mw="pmin", max_mw="pmax", parameters=pl.col("rest").list.head(_LENGTH)
    )


def cost_curves(source: MatpowerFile, units: pl.DataFrame, segments: int) -> CostCurves:
    """The curves of `costed_units`; a curved polynomial becomes that many equal chords."""
    given = units.filter(model=_PIECEWISE).select(
        "resource",
        mw=pl.col("parameters").list.gather_every(2),
        cost=pl.col("parameters").list.gather_every(2, offset=1),
    )
    sampled = _sampled(units.filter(model=_POLYNOMIAL), segments)
    curves = CostCurves.through(pl.concat([given.explode("mw", "cost"), sampled]))
    bent = units.filter(pl.col("resource").is_in(curves.not_convex().implode()))
    if faults := source.faults(bent, "cost", "the cost of {id} is not convex, so it cannot be bid"):
        raise InputError(faults)
    return curves


def _sampled(units: pl.DataFrame, segments: int) -> pl.DataFrame:
    span = pl.col("max_mw") - pl.col("min_mw")
    chords = pl.when(span == 0).then(0).when(CURVED).then(segments).otherwise(1)
    points = (
        units.select("resource", "min_mw", "max_mw", "parameters", chords=chords)
        .with_columns(step=pl.int_ranges(pl.col("chords") + 1))
        .explode("step")
        .with_columns(mw=pl.col("min_mw") + span * pl.col("step") / pl.col("chords").clip(1))
    )
    ascending = points["parameters"].list.reverse()
    coefficients = [
        ascending.list.get(power, null_on_oob=True).fill_null(0.0).to_numpy()
        for power in range(max(ascending.list.len(), default=0) + 1)
    ]
    cost = np.polynomial.polynomial.polyval(points["mw"].to_numpy(), coefficients, tensor=False)
    return points.select("resource", "mw", cost=pl.Series(cost, dtype=pl.Float64))
