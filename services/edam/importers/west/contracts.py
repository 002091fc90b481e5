"""The contracts by which an area that is short, or long, meets its own needs.

The source has none, though many utilities own plants in other areas. These are the least transfers,
weighted by their hurdles, with which every area can cover its load and its reserves.
"""

import numpy as np
import polars as pl

from edam.importers.assumptions import Assumptions
from edam.importers.west.fleet import HYDRO
from edam_core.arrays import Floats
from edam_core.case.time.axes import Axis
from edam_core.case.time.horizon import Horizon
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.model.builder import Model

# Far above any chain of hurdles, so that an area stays short only where no path can help it.
_UNMET = 1000.0


def contracted_transfers(
    paths: pl.DataFrame,
    resources: pl.DataFrame,
    hours: pl.DataFrame,
    horizon: Horizon,
    assumed: Assumptions,
) -> tuple[pl.DataFrame, list[str]]:
    """The rows of `transfers`, and the areas that no contract can make sufficient."""
    areas, ids = Axis.of(hours["area"], horizon), Axis(paths["transfer"], horizon)

    def hourly(*columns: str) -> Floats:
        return np.asarray(sum(areas.series(hours, column) for column in columns))

    def capacity(column: str, among: pl.Expr) -> Floats:
        rows = resources.filter(among).group_by(area="node").agg(pl.sum(column))
        return areas.values(rows, column)[:, None]

    is_hydro, stores = pl.col("fuel") == HYDRO, pl.col("kind").is_in(["storage", "pumped_hydro"])
    firm = ~is_hydro & pl.col("kind").is_null()
    stays_on = pl.col("must_run") | (pl.col("min_up_hours") > pl.col("initial_hours"))
    variable, margin = hourly("solar", "wind"), assumed["contract_margin"] * hourly("load")

    model = Model()
    firm_mw, limit_mw = (paths[[name]].to_numpy() for name in ("self_schedule_mw", "limit_mw"))
    contracted = model.variables(upper=np.broadcast_to(limit_mw - firm_mw, ids.shape))
    flow = contracted + firm_mw
    importer, exporter = (areas.positions(paths[end]) for end in ("to_area", "from_area"))
    served = hourly("load") + flow.sum_by(exporter, len(areas)) - flow.sum_by(importer, len(areas))
    hydro = model.variables(
        lower=np.broadcast_to(capacity("min_mw", is_hydro), areas.shape),
        upper=capacity("bid_mw", is_hydro),
    )
    short, long = (model.variables(upper=np.full(areas.shape, np.inf)) for _ in range(2))
    daily = hydro.sum_into((len(areas), 1), np.arange(len(areas))[:, None], np.zeros(1, np.int64))
    model.require("budget", daily <= capacity("max_daily_mwh", is_hydro))
    supply = capacity("max_mw", firm) + variable + short
    model.require("energy", supply + hydro >= served + margin)
    headroom = capacity("max_mw", is_hydro | stores)
    upward = hourly("reg_up", "spin", "non_spin", "iru")
    model.require("capacity", supply + headroom >= served + upward + margin)
    # IRU lies inside the energy bid, which leaves out the top of hydro's range.
    offered = capacity("bid_mw", is_hydro | stores)
    model.require("bid", supply + offered >= served + hourly("iru") + margin)
    floor = capacity("min_mw", stays_on) + capacity("scheduled_mw", firm)
    model.require("floor", floor - long <= served - hourly("reg_down", "ird") - margin)
    model.minimize(flow * (1 + paths[["hurdle_price"]].to_numpy()))
    model.minimize((short + long) * _UNMET)

    x = solve(model.problem()).x
    rows = ids.frame(rse_energy_mw=contracted.at(x).round(1)).filter(pl.col("rse_energy_mw") > 0)
    dated = rows.join(paths, on="transfer", maintain_order="left").with_columns(
        pl.min_horizontal("rse_energy_mw", pl.col("limit_mw") - pl.col("self_schedule_mw"))
    )
    unmet = np.asarray(((short + long).at(x) > margin).any(axis=1))
    return pl.concat([paths, dated], how="diagonal"), areas.ids.filter(pl.Series(unmet)).to_list()
