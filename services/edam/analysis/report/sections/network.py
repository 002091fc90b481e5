"""The map, and the limits that bound."""

from base64 import b64encode
from collections.abc import Iterator

import numpy as np
import polars as pl

from edam.analysis.pages.blocks import Listing, NetworkMap, Panel
from edam.analysis.report.layout import has_coordinates, positions
from edam.analysis.view import RunView
from edam.designs.common.tables import CORRECTIVE_CONSTRAINTS
from edam_core.case.tables.network import BRANCHES, BUSES, DC_LINES
from edam_core.results.market_tables import CONSTRAINTS, PRICES


def price_map(view: RunView) -> Iterator[Panel]:
    buses = view.case[BUSES]
    if "ifm" in view.run.passes and buses.height > 1:
        note = "Branches that bind are red."
        if not has_coordinates(buses):
            note += " Not every bus has coordinates, so the layout is schematic."
        yield Panel.of("LMP by bus", _network_map(view), note)


def binding_limits(view: RunView) -> Iterator[Panel]:
    corrective = view.timed("ifm", CORRECTIVE_CONSTRAINTS)
    limits = {
        "IFM": view.binding,
        "RUC": view.timed("ruc", CONSTRAINTS),
        "After corrective moves": corrective.rename({"corrective_contingency": "contingency"}),
    }
    views = {name: _limits(rows) for name, rows in limits.items()}
    yield Panel("Binding limits", views, "Rent is the shadow price times the limited flow.")


def _network_map(view: RunView) -> NetworkMap:
    buses, timeline = view.case[BUSES], view.timeline

    def position(column: str) -> pl.Expr:
        return pl.col(column).replace_strict(
            buses["bus"], range(buses.height), default=None, return_dtype=pl.Int64
        )

    ends = position("from_bus"), position("to_bus")
    branches = view.case[BRANCHES].select("branch", *ends)
    lines = pl.concat([branches.drop("branch"), view.case[DC_LINES].select(ends)])
    lines = lines.unique(maintain_order=True)
    prices = view.table("ifm", PRICES).select(timeline.position, position("node"), "lmp")
    interval, bus, price = (column.to_numpy() for column in prices.drop_nulls())
    lmp = np.full((len(timeline.starts), buses.height), np.nan, dtype="<f4")
    lmp[interval, bus] = price
    binding = dict(
        view.binding.filter(kind="branch")
        .join(branches, left_on="constraint", right_on="branch", maintain_order="left")
        .group_by("interval")
        .agg(pl.concat_list("from_bus", "to_bus"))
        .iter_rows()
    )
    x, y = positions(buses, lines.to_numpy()).round(4).T.tolist()
    return NetworkMap(
        labels=timeline.labels,
        first_shown=int(np.ptp(lmp, axis=1).argmax()),
        buses=buses.select(pl.concat_str("bus", "name", separator=" ", ignore_nulls=True))
        .to_series()
        .to_list(),
        x=x,
        y=y,
        branches=lines.rows(),
        binding=[binding.get(each, []) for each in range(len(lmp))],
        lmp=b64encode(lmp.tobytes()).decode(),
    )


def _limits(rows: pl.DataFrame) -> Listing:
    price = pl.col("shadow_price")
    return Listing.of(
        rows.filter(price != 0)
        .group_by(Limit="constraint", Contingency="contingency", Scenario="scenario")
        .agg(
            pl.col("interval").n_unique().alias("Intervals"),
            price.abs().max().alias("Top $/MWh"),
            (price * pl.col("flow_mw") * pl.col("hours")).sum().round().cast(int).alias("Rent, $"),
        )
        .sort(-pl.col("Rent, $"), "Limit", "Contingency", "Scenario")
    )
