"""Run a small market under a design, audited, and look figures up in the results."""

import polars as pl

from edam.runs import Watcher, run_locally
from edam_core.case.checks.validation import validate
from edam_core.case.tables import CASE_TABLES
from tests.helpers.clearing import Cleared
from tests.helpers.markets import Market

_MARKETS = ("mpm_ifm", "first_market", "ifm")


class Day(Cleared):
    """The last market pass of a run that passed its audit."""

    def __init__(self, run):
        assert not run.audit.violations, "\n".join(run.audit.violations)
        super().__init__(run.passes, [name for name in run.passes if name in _MARKETS][-1])
        self.run = run

    def dollars(self, key, **where):
        """The day's amounts that are not zero, by a column of the lines that match."""
        lines = self.run.passes["settlement"].tables["lines"]
        assert lines["amount"].sum() == 0
        sums = lines.filter(pl.lit(True), **where).group_by(key).agg(pl.sum("amount"))
        return {name: float(amount) for name, amount in sums.iter_rows() if amount}

    def charge(self, name):
        return self.dollars("account", charge=name)

    def reliability(self, *resources, column):
        found = self.by("reliability_schedules", "resource", column)
        return [found[resource] for resource in resources]


def run(design, market, *passes):
    """By default the whole design, to a zero gap."""
    validate(market.case())
    case = market.case().with_settings({"solver.gap": 0})
    return Day(run_locally(case, design, passes or None, Watcher()))


def corridor(ccu_price=0, forecast=None):
    """A-B carries 700, and must be down to 350 within 20 minutes of losing a circuit."""
    market = Market().line("A", "B", name="AB1").line("A", "B", name="AB2")
    market.add("flowgates", flowgate="AB", max_mw=700).load(1200, "B", forecast=forecast)
    market.add("flowgate_terms", flowgate="AB", branch="AB1")
    market.add("flowgate_terms", flowgate="AB", branch="AB2")
    market.add("corrective_contingencies", corrective_contingency="loss", branch="AB1")
    market.add("corrective_limits", corrective_contingency="loss", flowgate="AB", max_mw=350)
    units = (("G1", "A", 900, 30, 90), ("G2", "B", 900, 50, 10), ("G3", "B", 400, 35, 100))
    for name, bus, mw, price, rate in units:
        market.unit(name, mw, price, bus, ramp_up_mw_per_min=rate, ramp_down_mw_per_min=rate)
        market.offer(name, "rcu", mw).offer(name, "rcd", mw)
        market.add("corrective_bids", resource=name, product="ccu", mw=mw, price=ccu_price)
        market.add("corrective_bids", resource=name, product="ccd", mw=mw)
    return market


def with_corrective_contingency(case):
    """The case with its first branch's loss to correct, and bids from all who can move."""
    tables = {name: CASE_TABLES[name] for name in ("branches", "resources", "energy_bids")}
    branches, resources, bids = (case[table] for table in tables.values())
    able = resources.filter(
        pl.col("resource").is_in(bids["resource"].implode()),
        ~pl.col("kind").is_in(["load", "virtual_supply", "virtual_demand"]),
        dispatch="dynamic",
    )
    offers = able.select("resource", mw=30.0, price=pl.int_range(pl.len()) % 4 * 1.5)
    return case.with_tables(
        corrective_contingencies=branches.head(1).select(
            "branch", corrective_contingency=pl.lit("c")
        ),
        corrective_bids=offers.join(pl.DataFrame({"product": ["ccu", "ccd"]}), how="cross"),
    )
