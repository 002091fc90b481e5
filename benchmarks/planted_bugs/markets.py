"""Small markets, each with several rules that bind. Each function gives a run, not yet audited."""

from functools import partial

from edam.designs.registry import design_named
from edam.realtime.service import play
from edam.runs import run_step
from edam_core.case.checks.validation import validate
from edam_core.results.passes import quiet
from edam_core.results.run import Run
from tests.helpers.designs import corridor
from tests.helpers.markets import Market
from tests.helpers.realtime import forecast, ramp, settled
from tests.helpers.rights import hold

MARKETS = {}


def listed(run):
    MARKETS[run.__name__] = run
    return run


def cleared(market, *passes, design="edam"):
    case, results = market.case().with_settings({"solver.gap": 0}), {}
    validate(case)
    for step in design_named(design).select(passes or None):
        earlier = {name: results[name] for name in step.inputs(results)}
        results[step.name] = run_step(step, case, earlier, quiet)
    return Run(case, design_named(design), results)


def rates(mw_per_min):
    return {"ramp_up_mw_per_min": mw_per_min, "ramp_down_mw_per_min": mw_per_min}


def battery(market, at="A", **charge):
    market.resource("battery", "storage", at, min_mw=-20, max_mw=20)
    market.bid("battery", 0, 30).bid("battery", 20, 60)
    return market.add("storage", resource="battery", efficiency=0.8, **charge)


@listed
def fleet():
    """One large unit sets prices that swing, and each of the others meets a limit of its own."""
    market = Market(4).load(1000).unit("marginal", 2000, [20, 80, 20, 80])
    market.unit("derated", 100, 10).add(
        "resource_limits", resource="derated", max_mw=[None, 60, None, None]
    )
    market.unit("slow", 200, 50, initial_mw=50, **rates(1)).unit("hydro", 50, 5, max_daily_mwh=120)
    costs = {"min_mw": 20, "min_load_cost": 800, "start_cost": 100, "initial_online": False}
    market.unit("peaker", 60, 40, min_up_hours=2, **costs)
    market.unit("cycler", 60, 41, min_down_hours=2, **costs)
    market.unit("cold", 60, 42, initial_hours=9, min_up_hours=1, **costs)
    market.add("start_tiers", resource="cold", offline_hours=5, start_cost=700)
    market.add("plants", plant="plant")
    market.unit("one", 50, 12, min_mw=20, min_load_cost=200, initial_online=True)
    market.unit("two", 120, 30, min_mw=70, min_load_cost=1500, start_cost=2000)
    for here, there in (("one", "two"), ("two", "one")):
        market.add("configurations", resource=here, plant="plant")
        market.add("transitions", from_resource=here, to_resource=there, cost=150)
    market.unit("pumped", 40, 45, kind="pumped_hydro", max_daily_mwh=10)
    market.add("pumps", resource="pumped", pump_mw=30, pump_price=25, efficiency=0.7)
    battery(market, max_charge_mwh=24, initial_charge_mwh=10, final_charge_mwh=8)
    return cleared(market, "ifm")


@listed
def reserves():
    """Half hours with every reserve, a derate for No Pay, and meters for the tiers."""
    market = Market(2, 30, settings={"settlement.market_services_rate": 0.1})
    market.load(150, name="town").load(100, name="mill").unit("base", 200, 20)
    market.add("meters", resource="town", mw=160).add("meters", resource="mill", mw=96)
    market.unit("mid", 200, 35, initial_mw=70, **rates(3)).unit("dear", 200, 60)
    market.add("derates", resource="mid", max_mw=[120, 70])
    for product, mw in (("reg_up", 15), ("reg_down", 10), ("spin", 40), ("non_spin", 10)):
        market.require(product, mw).offer("base", product, 10, 1).offer("mid", product, 50, 2)
        market.offer("dear", product, 60, {"reg_up": 30, "spin": 22}.get(product, 9))
    market.require("iru", 50).require("ird", 20).offer("base", "ird", 40, 3)
    market.offer("mid", "iru", 10, 4).offer("dear", "iru", 60, 25)
    market.add("imbalance_demand_curves", area="SYSTEM", product="iru", to_mw=8, price=12)
    battery(market, max_charge_mwh=20, initial_charge_mwh=4).offer("battery", "spin", 20, 0.5)
    return cleared(market, "ifm", "settlement")


def triangle(**line):
    market = Market(2).line("A", "B", 90, emergency_limit_mw=150, **line)
    market.line("A", "C", 200, **line).line("B", "C", 200, **line)
    return market.unit("west", 400, 20).unit("east", 300, 50, "B").unit("south", 300, 45, "C")


@listed
def grid():
    """A derated line binds and then a contingency, with rights, a contract and a full intertie."""
    market = triangle().add("branch_changes", branch="AB", limit_mw=[60, None])
    market.add("contingencies", contingency="lose AC", branch="AC")
    for bus, weight in (("B", 3), ("C", 1)):
        market.add("aggregation_points", node="city", bus=bus, weight=weight)
    market.load(260, "city").resource("works", "load", "B")
    for name in ("west", "works"):
        market.add("self_schedules", resource=name, mw=30, priority="contract")
    market.add("contracts", contract="old", source="west", sink="works", mw=45)
    market.unit("import", 80, 10, "B", kind="import")
    market.add("intertie_limits", intertie="tie", import_mw=40, export_mw=60)
    market.add("intertie_members", intertie="tie", resource="import")
    hold(hold(market, "trader", 120), "utility", 50, sink="C")
    hold(market, "fund", 20, "B", "A", hedge="option")
    hold(market, "bank", 10, "B", "A")
    return cleared(market, "ifm", "crr", "settlement")


@listed
def losses():
    """The same lines, with resistance."""
    market = triangle(resistance_pu=0.01).load(120, "B").load(60, "C")
    for bus in market.rows["buses"]:
        bus.update(voltage_pu=1.0)
    return cleared(market, "ifm", "settlement")


def two_areas():
    """X exports energy and reserve to Y, which is a GHG area and fails the RSE."""
    market = Market(2).bus("A", area="X").bus("B", area="Y", ghg_area="CA")
    market.add("areas", area="X", reliability_margin_mw=30).add("areas", area="Y")
    market.load([100, 170]).load(200, "B").transfer("X", "Y", 110, spin_mw=10)
    market.unit("hydro", 130, 10).unit("gas", 180, 25).unit("coast", 180, 60, "B")
    market.unit("merchant", 100, 90, "B", rse_eligible=False)
    for name, adder in (("hydro", 0), ("gas", 9)):
        market.add("ghg_bids", resource=name, ghg_area="CA", mw=130, price=adder)
    market.require("iru", 20, "X").require("iru", 40, "Y").require("spin", 10, "Y")
    market.add("footprint_requirements", product="iru", mw=45)
    market.offer("gas", "iru", 80, 2).offer("gas", "spin", 20, 1).offer("coast", "iru", 40, 50)
    return market


@listed
def areas():
    return cleared(two_areas(), "rse", "ghg_reference", "ifm", "settlement")


@listed
def unsettled():
    """Without a ledger, which would refuse prices that do not add up before the audit saw them."""
    return cleared(two_areas(), "rse", "ghg_reference", "ifm")


@listed
def neighbours():
    """A non-member sells into a GHG area, and the bids follow from costs."""
    market = Market(2).bus("A", area="X").bus("B", area="Y", ghg_area="CA")
    market.add("areas", area="X", member=False).add("areas", area="Y")
    market.add("ghg_areas", ghg_area="CA", allowance_price=25).load(100).load(150, "B")
    market.transfer("X", "Y", 70, hurdle_price=8, rse_energy_mw=20).unit("coal", 300, [15, 47])
    market.add("fuels", fuel="gas", price=4, emission_rate=0.053)
    market.add("fuel_prices", fuel="gas", price=[None, 6])
    market.resource("turbine", "generator", "B", min_mw=30, max_mw=200, initial_online=False)
    market.add("resource_costs", resource="turbine", fuel="gas", start_mmbtu=100, om_price=3)
    market.add("heat_rates", resource="turbine", to_mw=200, heat_rate=8)
    market.require("iru", 15, "Y").offer("coal", "iru", 50, 1).offer("turbine", "iru", 50, 40)
    return cleared(market, "ifm", "settlement")


@listed
def pocket():
    """Four suppliers in a load pocket, of whom three are pivotal."""
    market = Market().line("A", "B", 100).load(200, "B").unit("remote", 500, 25)
    for name, price, default in (("one", 90, 10), ("two", 95, 40), ("three", 99, 45)):
        market.unit(name, 70, price, "B").add(
            "default_bids", resource=name, to_mw=70, price=default
        )
    return cleared(market.unit("four", 60, 120, "B"), "mpm_ifm", "ifm")


@listed
def residual():
    """Load is under-scheduled, so RUC starts a unit. Two units need their costs recovered."""
    market = Market(2).load([150, 190], name="town", forecast=[200, 240]).load(20, name="mill")
    market.add("meters", resource="town", mw=[160, 200]).add("meters", resource="mill", mw=20)
    market.unit("base", 120, 20).unit("virtual", 30, 10, kind="virtual_supply")
    market.unit("mid", 70, 30, min_mw=30, start_cost=500, min_load_cost=900, initial_online=False)
    market.unit("late", 100, 70, min_mw=20, start_cost=300, min_load_cost=1500)
    for name, price in (("base", 1), ("mid", 2), ("late", 3)):
        market.offer(name, "rcu", 100, price).offer(name, "rcd", 100, 1)
    return cleared(market, "ifm", "ruc", "settlement")


@listed
def realtime():
    """A quarter hour in which load rises, wind falls, a unit is derated and another rebids."""
    market = Market(1, 15, settings={"realtime.rtd_intervals": 3})
    market.bus("A", area="X").bus("B", area="Y").transfer("X", "Y", 60)
    market.load(100).load(150, "B").unit("wind", 50, -5, kind="wind")
    market.unit("cheap", 300, 20, initial_mw=110, **rates(5)).unit("mid", 70, 35, "B")
    market.unit("dear", 60, 50, "B").add("realtime_bids", resource="dear", to_mw=60, price=58)
    costs = {"min_load_cost": 9000, "start_cost": 3000, "start_minutes": 10}
    market.unit("peaker", 80, 70, "B", min_mw=20, **costs, **rates(3))
    market.add("derates", resource="mid", max_mw=55)
    battery(market, "B", max_charge_mwh=20, initial_charge_mwh=2)
    market.require("spin", 10, "X").offer("cheap", "spin", 30, 2)
    forecast(forecast(market, "load_B", 190, fmm_mw=185), "load_B", 205, minute=10)
    forecast(market, "wind", 40, fmm_mw=44)
    ramp(ramp(market, "fru", 40, "X"), "fru", 15, "Y")
    for name, mw in (("load_A", 104), ("load_B", 192), ("cheap", 128)):
        market.add("meters", resource=name, mw=mw)
    return settled(play(cleared(market, "ifm", "settlement")))


@listed
def discharge():
    """A battery runs down through a quarter hour of real time."""
    market = Market(1, 15).load(100).unit("marginal", 200, 80)
    return play(cleared(battery(market, max_charge_mwh=20, initial_charge_mwh=10), "ifm"))


@listed
def corrective():
    """A corridor that redispatch must relieve after an outage."""
    return cleared(corridor(ccu_price=2), "ifm", design="cooptimized")


def one_area(design):
    """A forecast above the load, with wind and virtual supply."""
    market = Market().load(300, forecast=330).require("iru", 40).require("ird", 100)
    market.unit("wind", 60, 0, kind="wind").unit("virtual", 40, 5, kind="virtual_supply")
    for name, price in (("base", 20), ("mid", 40)):
        market.unit(name, 180, price)
        for product, capacity_price in (("iru", 2), ("ird", 3), ("rcu", 8), ("rcd", 7)):
            market.offer(name, product, 180, capacity_price)
    return cleared(market, design=design)


MARKETS |= {
    name: partial(one_area, name) for name in ("cooptimized", "three-pass", "fifteen-minute")
}
