"""Clear and settle a small market, and look amounts up in its statement."""

from decimal import Decimal

import polars as pl

from edam.crr import service as crr
from edam.settlement import service as settlement
from edam_core.results.passes import quiet
from edam_core.results.settlement_tables import LINES
from tests.helpers.clearing import PASSES
from tests.helpers.markets import Market


class Settled:
    """A settlement, checked for what must hold of every one."""

    def __init__(self, case, earlier):
        self.case, self.earlier = case, earlier
        self.result = settlement.run(case, earlier, quiet)
        self.lines = self.result[LINES]
        families = self.lines.group_by("interval_start", "family").agg(pl.sum("amount"))
        assert (families["amount"] == 0).all()
        worked_out = pl.col("quantity") * pl.col("price")
        is_sound = (worked_out - pl.col("amount").cast(float)).abs() < 0.0101
        assert self.lines.filter(~is_sound.fill_null(False)).is_empty()
        assert self.lines.n_unique(["interval_start", *LINES.key]) == self.lines.height

    def by(self, key, **where):
        """The day's dollars that are not zero, by a column of the lines that match."""
        sums = self.lines.filter(pl.lit(True), **where).group_by(key).agg(pl.sum("amount"))
        return {name: amount for name, amount in sums.iter_rows() if amount}

    def charge(self, name):
        return self.by("account", charge=name)

    def again(self, **tables):
        """The recalculation with these tables, each given as a list of rows."""
        market = Market()
        market.header, market.starts = self.case.header, self.case.horizon.starts.to_list()
        for name, rows in tables.items():
            for row in rows:
                market.add(name, **row)
        case = self.case.with_tables(**market.case().tables)
        return Settled(case, {**self.earlier, "settlement": self.result})


def cleared(market, *passes):
    """The case, and the results of the passes named: by default the IFM alone."""
    case, earlier = market.case().with_settings({"solver.gap": 0}), {}
    for name in passes or ("ifm",):
        earlier[name] = {**PASSES, "crr": crr.run}[name](case, dict(earlier), quiet)
    return case, earlier


def settle(market, *passes):
    return Settled(*cleared(market, *passes))


def meters(**mw):
    return [{"resource": resource, "mw": value} for resource, value in mw.items()]


def dollars(**amounts):
    return {name: Decimal(text) for name, text in amounts.items()}


def two_areas(limit, intervals=1, **columns):
    market = Market(intervals).bus("X", area="X").bus("Y", area="Y")
    return market.transfer("X", "Y", limit, **columns)


def ruc_example(**settings):
    """Load is under-scheduled and virtual supply clears, so RUC starts G2."""
    market = Market(**settings).load(110, name="load", forecast=130)
    market.unit("G1", 100, 20).offer("G1", "rcu", 100, 2)
    market.unit("G2", 60, 50, min_mw=20, start_cost=100, min_load_cost=700)
    return market.offer("G2", "rcu", 60, 3).unit("virtual", 30, 10, kind="virtual_supply")
