"""Play real time on a small market. Every day played here must also pass the audit."""

from dataclasses import replace

import polars as pl

from edam.audit.realtime.auditor import audit_realtime
from edam.designs.registry import EDAM
from edam.realtime.service import play
from edam.settlement.realtime.service import settle
from edam_core.results.passes import quiet
from edam_core.results.run import Run
from tests.helpers.clearing import PASSES, Cleared
from tests.helpers.markets import Market


def quarters(count=1, **settings):
    """A market whose day-ahead intervals are quarter hours, with `realtime` settings."""
    changes = {f"realtime.{name}": value for name, value in settings.items()}
    return Market(intervals=count, minutes=15, settings=changes)


def forecast(market, resource, mw, **columns):
    return market.add("realtime_forecasts", resource=resource, mw=mw, **columns)


def ramp(market, product, mw, area="SYSTEM", **columns):
    for name in ("fmm", "rtd"):
        market.add("ramp_requirements", market=name, area=area, product=product, mw=mw, **columns)
    return market


def day_ahead(market, *passes):
    case, results = market.case().with_settings({"solver.gap": 0}), {}
    for name in passes or ("ifm",):
        results[name] = PASSES[name](case, dict(results), quiet)
    return Run(case, EDAM, results)


def settled(run):
    return replace(run, passes={**run.passes, "realtime_settlement": settle(run)})


class Played:
    def __init__(self, run):
        self.run = settled(run)
        assert not (found := audit_realtime(self.run)), "\n".join(map(str, found))
        self.fmm, self.rtd = (Cleared(self.run.passes, name) for name in ("fmm", "rtd"))
        self.lines = self.run.passes["realtime_settlement"].tables["lines"]
        assert self.lines["amount"].sum() == 0

    def amounts(self, charge, by="account"):
        sums = self.lines.filter(charge=charge).group_by(by).agg(pl.col("amount").sum())
        return {name: float(amount) for name, amount in sums.iter_rows() if amount}


def played(market, *passes):
    return Played(play(day_ahead(market, *passes)))
