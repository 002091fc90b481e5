"""The figures by which runs are compared. They mean the same under every design."""

from collections.abc import Iterator

import polars as pl

from edam.analysis.costs import procurement, production_costs
from edam.analysis.view import SLOT, RunView, over_time, weighted
from edam.analysis.wording import product_name
from edam_core.case.derived.views import node_buses
from edam_core.case.tables.network import BUSES
from edam_core.case.vocabulary import COMMITTABLE_KINDS, VIRTUAL_KINDS, Kind
from edam_core.results import market_tables as tables
from edam_core.schema import Table, number, text

COST, TOTAL, PENALTIES = "Production cost", "Total", "Gave way"  # Stored in study tables.
ENERGY, PROCUREMENT, ACCOUNTS = "Energy", "Procurement", "Net charge by account"
PRICES = "Prices"

MEASURES = Table(
    "measures",
    "A run's figures. A group whose pass was not run is absent.",
    ("group", "measure"),
    (
        text("group", "Such as `Production cost` or `Prices`."),
        text("measure", "The figure within its group: a part, area, fuel, product or account."),
        text("unit", "Its unit; blank for a count."),
        number("value", "Its value."),
    ),
)

_ROUNDING = 1e-6
_Figure = tuple[str, str | None, float]


def measures(view: RunView) -> pl.DataFrame:
    groups = {
        "ifm": {
            COST: _costs,
            "Commitments": _commitments,
            PRICES: _prices,
            ENERGY: _energy,
            PROCUREMENT: _procurement,
            PENALTIES: _relaxations,
        },
        "rse": {"Sufficiency failures": _failures},
        "mpm_ifm": {"Mitigation": _mitigation},
        "settlement": {"Net charge by kind of resource": _kinds, ACCOUNTS: _accounts},
    }
    rows = [
        (group, *figure)
        for name, of_pass in groups.items()
        if name in view.run.passes
        for group, figures in of_pass.items()
        for figure in figures(view)
    ]
    return pl.DataFrame(rows, schema=MEASURES.schema, orient="row")


def _costs(view: RunView) -> Iterator[_Figure]:
    costs = production_costs(view)
    yield TOTAL, "$", sum(costs.values())
    yield from ((part, "$", cost) for part, cost in costs.items())


def _commitments(view: RunView) -> Iterator[_Figure]:
    """A plant counts as one unit, and what RUC commits counts too."""
    before = pl.coalesce("initial_online", pl.col("initial_mw") > 0, False).cast(int)
    online = pl.col("online")
    units = (
        view.schedules.filter(pl.col("kind").is_in(COMMITTABLE_KINDS))
        .join(view.reliability.select(*SLOT, final="online"), on=SLOT, how="left")
        .join(view.resources.select("resource", before=before), on="resource")
        .group_by("interval", "hours", unit=pl.coalesce("plant", "resource"))
        .agg(pl.max("before"), online=pl.coalesce("final", online).max())
        .sort("unit", "interval")
    )
    previous = online.shift().over("unit").fill_null(pl.col("before"))
    # Being online means nothing for a unit with no minimum load and no start cost.
    costly = view.resources.filter((pl.col("min_mw") > 0) | (pl.col("start_cost") > 0))
    units = units.filter(
        pl.col("unit").is_in(costly.select(pl.coalesce("plant", "resource")).to_series().implode())
    )
    yield "Starts", None, units.select((online > previous).sum()).item()
    yield "Time online", "unit-hours", units.select(over_time("online")).item()
    yield "Of which from RUC", "unit-hours", float(view.ruc_commitments["hours"].sum())


def _prices(view: RunView) -> Iterator[_Figure]:
    """Areas are those of the case as given, which a design may have pooled."""
    areas = node_buses(view.run.case).unique("node").select("node", "area")
    loads = view.load_prices.drop("area").join(areas, on="node")
    yield "Average LMP at load", "$/MWh", loads.select(weighted("lmp")).item()
    if view.run.case[BUSES]["area"].n_unique() > 1:
        means = loads.group_by("area").agg(weighted("lmp")).sort("area")
        yield from ((f"in {area}", "$/MWh", lmp) for area, lmp in means.iter_rows())
    low, high = view.table("ifm", tables.PRICES).select(pl.min("lmp"), high=pl.max("lmp")).row(0)
    yield "Lowest LMP", "$/MWh", low
    yield "Highest LMP", "$/MWh", high


def _energy(view: RunView) -> Iterator[_Figure]:
    plain = pl.col("kind").is_in([Kind.LOAD, *VIRTUAL_KINDS])
    fuel = pl.when(plain).then(pl.col("kind").str.replace("_", " ")).otherwise("fuel")
    return _sums(view.schedules, fuel, over_time("energy_mw"), "MWh")


def _procurement(view: RunView) -> Iterator[_Figure]:
    return ((product_name(p), "MW-hours", mwh) for p, mwh in procurement(view).items())


def _relaxations(view: RunView) -> Iterator[_Figure]:
    """RUC meets again what the IFM relaxed, so it counts only for the MW that it adds."""
    ifm, ruc = (view.relaxations.filter(market=market) for market in ("ifm", "ruc"))
    same = ["interval_start", *tables.RELAXATIONS.key]
    counted = ifm.group_by(same).agg(counted=pl.sum("mw"))
    share = 1 - pl.col("counted").fill_null(0) / pl.sum("mw").over(same)
    added = (
        ruc.join(counted, on=same, how="left", nulls_equal=True)
        .filter(share > _ROUNDING)
        .with_columns(cost=pl.col("cost") * share)
    )
    rows = pl.concat([ifm, added.drop("counted")])
    return _sums(rows, pl.format("{} {}", "market", "rule"), pl.sum("cost"), "$ of penalty")


def _failures(view: RunView) -> Iterator[_Figure]:
    failed = (~pl.all_horizontal("passed_up", "passed_down") * pl.col("hours")).sum()
    return _sums(view.timed("rse", tables.SUFFICIENCY), pl.col("area"), failed, "hours")


def _mitigation(view: RunView) -> Iterator[_Figure]:
    yield "Resources mitigated", None, view.mitigated["resource"].n_unique()


def _kinds(view: RunView) -> Iterator[_Figure]:
    kinds = pl.concat(
        view.resources.select(resource=name, kind="kind") for name in ("resource", "plant")
    )
    lines = view.lines.join(kinds.unique("resource"), on="resource", how="left")
    name = pl.col("kind").str.replace("_", " ").fill_null("shared costs and revenues")
    return _sums(lines, name, pl.sum("amount"), "$")


def _accounts(view: RunView) -> Iterator[_Figure]:
    return _sums(view.lines, pl.col("account"), pl.sum("amount"), "$")


def _sums(rows: pl.DataFrame, by: pl.Expr, value: pl.Expr, unit: str) -> Iterator[_Figure]:
    sums = rows.group_by(name=by).agg(value=value).sort("name")
    return ((name, unit, float(figure)) for name, figure in sums.iter_rows())
