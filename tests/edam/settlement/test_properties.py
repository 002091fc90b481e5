"""What must hold of every statement, on seeded random markets that the real passes clear."""

import random
from dataclasses import replace

import polars as pl
import pytest

from edam.audit.auditor import audit
from edam.designs.registry import EDAM
from edam_core.case.checks.validation import validate
from edam_core.case.model import Case
from edam_core.products import DAY_AHEAD_PRODUCTS
from edam_core.results.market_tables import RELIABILITY_SCHEDULES, SCHEDULES
from edam_core.results.run import Run
from edam_core.results.settlement_tables import COST_POOLS
from tests.helpers.markets import Market
from tests.helpers.settling import Settled, settle

INTERVALS = 3
BUSES = {"A": "X", "B": "X", "C": "Y", "D": "Y", "E": "Z"}
DOLLARS = pl.col("amount").cast(float)


class RandomMarket(Market):
    def __init__(self, seed):
        self.dice = random.Random(seed)
        settings = {"settlement.market_services_rate": 0.07, "ghg.reference_limit": False}
        super().__init__(INTERVALS, self.dice.choice([15, 60]), settings=settings)
        self._grid()
        for bus in BUSES:
            self._supply(bus)
            self._demand(bus)
        self._rights()

    def number(self, low, high):
        return round(self.dice.uniform(low, high), 3)

    def series(self, low, high):
        return [self.number(low, high) for _ in range(INTERVALS)]

    def _owner(self):
        return {"coordinator": self.dice.choice(["P", "Q", "R", "S"])}

    def _grid(self):
        resistance = self.dice.choice([0, 0.004])
        for bus, area in BUSES.items():
            self.bus(bus, area=area, ghg_area="CA" if bus in "BC" else None, voltage_pu=1)
        for ends in ("AB", "BC", "CD", "DE", "EA", "BD"):
            self.line(*ends, self.number(30, 150), self.number(0.03, 0.1), resistance_pu=resistance)
        self.add("contingencies", contingency="BD out", branch="BD")
        for ends in ("XY", "YX", "YZ", "ZY", "ZX"):
            self.transfer(*ends, self.number(10, 120), spin_mw=self.dice.choice([0, 3]))
        for area in "XYZ":
            for product in ("reg_up", "reg_down", "mileage_up", "spin", "iru", "ird"):
                self.require(product, self.series(0, 14), area)

    def _supply(self, bus):
        costs = {"start_cost": self.number(0, 400), "min_load_cost": self.number(300, 1500)}
        self.unit(f"base{bus}", self.number(40, 130), self.number(-20, 40), bus, **self._owner())
        self.unit(f"peak{bus}", 80, self.number(30, 90), bus, min_mw=25, **costs, **self._owner())
        self.add("default_bids", resource=f"peak{bus}", to_mw=80, price=self.number(25, 50))
        self.unit(f"wind{bus}", self.number(1, 40), -5, bus, kind="wind", **self._owner())
        for name in (f"base{bus}", f"peak{bus}"):
            for product in DAY_AHEAD_PRODUCTS:
                self.offer(name, product.value, self.number(5, 60), self.number(0, 9))
            if bus not in "BC":
                self.add("ghg_bids", resource=name, ghg_area="CA", mw=80, price=self.number(0, 9))

    def _demand(self, bus):
        self.resource(f"load{bus}", "load", bus, **self._owner())
        self.add(
            "self_schedules", resource=f"load{bus}", mw=self.series(40, 130), priority="contract"
        )
        self.add("demand_forecasts", resource=f"load{bus}", mw=self.series(50, 130))
        kind = self.dice.choice(["virtual_supply", "virtual_demand"])
        self.unit(f"v{bus}", self.number(1, 25), self.number(0, 60), bus, kind, **self._owner())

    def _rights(self):
        for number in range(6):
            source, sink = self.dice.sample(list(BUSES), 2)
            terms = {"mw": self.number(5, 60), "hedge": self.dice.choice(["obligation", "option"])}
            self.add(
                "crrs", crr=f"r{number}", holder=f"H{number % 3}", source=source, sink=sink, **terms
            )
        self.resource("dam", "generator", "A", max_mw=20, coordinator="town")
        self.add("self_schedules", resource="dam", mw=15, priority="contract")
        self.add("contracts", contract="ETC", source="dam", sink="loadD", mw=12)
        self.load(self.series(5, 30), "B", name="town", coordinator="town")
        self.add("subsystems", subsystem="MSS", net_settlement=True, load_following=True)
        for member in ("dam", "town"):
            self.add("subsystem_members", resource=member, subsystem="MSS")

    def measurements(self):
        metered = [*(f"{kind}{bus}" for kind in ("load", "wind") for bus in BUSES), "dam", "town"]
        derated = [f"{kind}{bus}" for kind in ("base", "peak") for bus in BUSES]
        return {
            "meters": [{"resource": name, "mw": self.series(0, 140)} for name in metered],
            "derates": [
                {"resource": name, "min_mw": self.series(0, 40), "max_mw": self.series(40, 110)}
                for name in derated
            ],
        }


# Seeds on which some unit recovers bid costs.
@pytest.fixture(scope="module", params=[0, 1, 3])
def day(request):
    market = RandomMarket(request.param)
    initial = settle(market, "rse", "mpm_ifm", "ifm", "ruc", "crr")
    metered = initial.again(**market.measurements())
    validate(metered.case)
    return metered


def test_the_day_and_each_family_sum_to_zero(day):
    assert day.lines["family"].n_unique() >= 10
    assert day.by("family") == {}
    assert day.lines["amount"].sum() == 0


def test_tier_1_never_exceeds_its_rate(day):
    first = day.lines.filter(pl.col("charge").str.ends_with("_tier_1"))
    first = first.with_columns(pool=pl.col("charge").str.strip_suffix("_tier_1"))
    rated = first.join(
        day.result[COST_POOLS], on=["interval_start", "area", "pool"], suffix="_pool"
    )
    rate = (pl.col("cost").cast(float) / pl.col("quantity_pool")).abs()

    assert rated.height == first.height > 0
    assert rated.filter(pl.col("price").abs() > rate + 1e-9).is_empty()
    assert rated.filter(DOLLARS.abs() >= pl.col("quantity") * rate + 0.01).is_empty()


def test_no_pay_never_exceeds_an_award(day):
    key = ["interval_start", "resource", "charge"]
    cuts, awards = (
        day.lines.filter(pl.col("charge").str.ends_with(suffix)).select(
            *key[:2], pl.col("charge").str.strip_suffix(suffix), "quantity", "amount"
        )
        for suffix in ("_no_pay", "_award")
    )
    both = cuts.join(awards, on=key, suffix="_award")

    assert both.height == cuts.height > 0
    assert both.filter(
        ~pl.col("quantity").is_between(0, 1e-9 - pl.col("quantity_award"))
    ).is_empty()
    assert both.filter(pl.col("amount").abs() > pl.col("amount_award").abs()).is_empty()


def test_no_resource_that_the_market_committed_loses_money(day):
    schedules = day.earlier["ifm"][SCHEDULES], day.earlier["ruc"][RELIABILITY_SCHEDULES]
    costs = pl.concat(s.select("resource", cost=pl.sum_horizontal("^.*_cost$")) for s in schedules)
    earned = day.lines.filter(~pl.col("charge").str.contains("no_pay|market_services"))
    income = earned.group_by("resource").agg(income=-DOLLARS.sum(), lines=pl.len())
    units = (
        costs.filter(pl.col("resource").str.contains("base|peak|wind"))
        .group_by("resource")
        .agg(pl.sum("cost"))
        .join(income, on="resource", how="left")
        .fill_null(0)
    )

    assert day.by("resource", charge="ifm_recovery") or day.by("resource", charge="ruc_recovery")
    rounding = 0.005 * (pl.col("lines") + 2)
    assert units.filter(pl.col("income") < pl.col("cost") - rounding).is_empty()


def test_the_balancing_accounts_hold_what_the_crr_pass_left(day):
    funding = day.earlier["crr"].tables["funding"].group_by("area").agg(-pl.sum("balance"))
    held = {name: sum_ for name, sum_ in day.by("account").items() if name.startswith("crr_")}

    assert held == {f"crr_balancing:{area}": sum_ for area, sum_ in funding.rows() if sum_}


def test_row_order_changes_nothing(day):
    def shuffled(tables):
        return {name: t.sample(fraction=1, shuffle=True, seed=1) for name, t in tables.items()}

    earlier = {name: replace(r, tables=shuffled(r.tables)) for name, r in day.earlier.items()}
    earlier["settlement"] = day.earlier["settlement"]

    other = Settled(Case(day.case.header, shuffled(day.case.tables)), earlier).result

    assert other.summary == day.result.summary
    for name, table in day.result.tables.items():
        assert other.tables[name].equals(table), name


def test_the_auditor_works_out_the_same_statement(day):
    assert audit(Run(day.case, EDAM, {**day.earlier, "settlement": day.result})) == []
