"""Random small markets, as a Hypothesis strategy.

A market is a seed and a set of features. Each feature draws from its own stream, so leaving one
out changes little else, and a failing example shrinks to the features that matter.
"""

from itertools import combinations, permutations
from random import Random

from hypothesis import assume, note
from hypothesis import strategies as st

from edam_core.case.checks.validation import validate
from edam_core.case.faults import InputError
from tests.helpers.markets import Market

SERVICES = ("reg_up", "reg_down", "spin", "non_spin")
FEATURES = {}


class Draft:
    """A market under construction: generators and one load at each of its load buses."""

    def __init__(self, seed, most_intervals, most_units, ties):
        self.digits = [-1, 0, 0, 2] if ties else [4]
        self.random = random = Random(seed)
        self.intervals = random.randint(1, most_intervals)
        self.market = Market(self.intervals, random.choice([60, 60, 60, 30, 15]))
        self.settings = {"solver.gap": 0}
        self.areas = list("XYZ"[: random.randint(1, 3)])
        self.buses = list("ABCDE"[: random.randint(max(2, len(self.areas)), 5)])
        for number, bus in enumerate(self.buses):
            self.market.bus(bus, area=self.areas[number % len(self.areas)])
        self.units = [f"G{number}" for number in range(random.randint(2, most_units))]
        for number, name in enumerate(self.units):
            self.supply(name, at=self.buses[number % len(self.buses)])
        self.loads = [f"load_{bus}" for bus in self.buses if bus == "A" or self.chance(0.7)]
        usual = sum(self.row(name)["max_mw"] for name in self.units) / len(self.loads)
        usual *= random.choice([0.3, 0.45, 0.6, 0.8])
        for name in self.loads:
            self.market.load(self.series(0.4 * usual, 1.3 * usual), at=name[-1])

    def number(self, low, high):
        """Round figures make ties and degenerate corners; odd ones make the rest."""
        value = self.random.uniform(low, high)
        return min(max(round(value, self.random.choice(self.digits)), low), high)

    def series(self, low, high):
        return [self.number(low, high) for _ in range(self.intervals)]

    def chance(self, probability=0.5):
        return self.random.random() < probability

    def some(self, items, probability=0.5):
        return [item for item in items if self.chance(probability)]

    def maybe(self, **columns):
        return {name: value for name, value in columns.items() if self.chance()}

    def bus(self):
        return self.random.choice(self.buses)

    def rows(self, table, **where):
        rows = self.market.rows.get(table, [])
        return [row for row in rows if all(row.get(k) == v for k, v in where.items())]

    def row(self, resource):
        return self.rows("resources", resource=resource)[0]

    def area_of(self, resource):
        return self.rows("buses", bus=self.row(resource)["node"][0])[0]["area"]

    def of_kind(self, *kinds):
        return [row["resource"] for row in self.rows("resources") if row["kind"] in kinds]

    def bidders(self):
        """Resources that may offer capacity."""
        bidding = {row["resource"] for row in self.rows("energy_bids")}
        able = self.of_kind(*PHYSICAL_SUPPLY, "export", "participating_load")
        return [name for name in able if name in bidding and "dispatch" not in self.row(name)]

    def supply(self, name, kind="generator", at=None, prices=(10, 90), **columns):
        top = columns.setdefault("max_mw", self.number(60, 200))
        self.market.resource(name, kind, at or self.bus(), **columns)
        self.curve(name, top, *prices)

    def curve(self, name, top, low, high, falling=False, table="energy_bids"):
        ends = [0.6, 0.8, 1][self.random.randrange(3) :]
        prices = sorted((self.number(low, high) for _ in ends), reverse=falling)
        for end, price in zip(ends, prices, strict=True):
            self.market.add(table, resource=name, to_mw=top * end, price=price)


PHYSICAL_SUPPLY = (
    *("generator", "wind", "solar", "storage"),
    *("pumped_hydro", "import", "demand_response", "hybrid"),
)


def feature(add):
    FEATURES[add.__name__] = add
    return add


@feature
def commitment(draft):
    for name in draft.some(draft.units, 0.7):
        row = draft.row(name)
        row.update(min_mw=draft.number(10, 0.5 * row["max_mw"]), start_cost=draft.number(0, 900))
        row.update(min_load_cost=row["min_mw"] * draft.number(10, 60))
        row.update(draft.maybe(min_up_hours=draft.number(0, 3), min_down_hours=draft.number(0, 3)))
        row.update(draft.maybe(initial_hours=draft.number(0, 3), max_daily_starts=1))
        row.update(initial_online=draft.chance())
        if row["initial_online"] and draft.chance(0.7):
            row.update(initial_mw=draft.number(row["min_mw"], row["max_mw"]))


@feature
def start_rules(draft):
    draft.settings["commitment.notice_hours"] = draft.random.choice([0.5, 11])
    for name in draft.some(draft.units):
        row = draft.row(name)
        row.update(start_minutes=draft.random.choice([5, 10, 12, 90]))
        limits = {n: draft.number(0.5 * row["max_mw"], row["max_mw"]) for n in range(2)}
        row.update(draft.maybe(startup_limit_mw=limits[0], shutdown_limit_mw=limits[1]))
        for hours in draft.some([1, 2], 0.4):
            tier = {"offline_hours": hours, "start_cost": 900 + 200 * hours}
            slower = draft.maybe(start_minutes=row["start_minutes"] + 2 * hours)
            draft.market.add("start_tiers", resource=name, **tier, **slower)


@feature
def ramps(draft):
    for name in draft.some(draft.units, 0.7):
        row = draft.row(name)
        if draft.chance(0.4):
            for share in (0.4, 0.7, 1):
                rates = {f"{way}_mw_per_min": draft.number(0.3, 3) for way in ("up", "down")}
                draft.market.add("ramp_rates", resource=name, to_mw=share * row["max_mw"], **rates)
        else:
            row.update({f"ramp_{way}_mw_per_min": draft.number(0.3, 3) for way in ("up", "down")})
        if "initial_online" not in row and draft.chance():
            row.update(initial_mw=draft.number(1, row["max_mw"]))


@feature
def derates(draft):
    for name in draft.some(draft.units, 0.4):
        row = draft.row(name)
        levels = [None, None, draft.random.choice([0, 5]), 0.7 * row["max_mw"]]
        tops = [draft.random.choice(levels) for _ in range(draft.intervals)]
        draft.market.add("resource_limits", resource=name, max_mw=tops)


@feature
def self_schedules(draft):
    for name in draft.some(draft.units, 0.35):
        row = draft.row(name)
        if row.get("initial_online") is False or draft.rows("resource_limits", resource=name):
            continue
        if draft.chance(0.3):
            row.update(must_run=True)
            continue
        levels = [draft.number(0.5, 0.9) * row["max_mw"] for _ in range(draft.intervals)]
        priority = draft.random.choice(["ordinary", "contract"])
        mw = [level if draft.chance(0.8) else None for level in levels]
        draft.market.add("self_schedules", resource=name, mw=mw, priority=priority)


@feature
def daily_limits(draft):
    hours = draft.intervals * draft.market.header.interval_minutes / 60
    for name in draft.some(draft.units, 0.3):
        most = draft.row(name)["max_mw"] * hours
        draft.row(name).update(draft.maybe(min_daily_mwh=0.2 * most, max_daily_mwh=0.5 * most))


@feature
def plant(draft):
    market, at = draft.market, draft.bus()
    limits = draft.maybe(min_up_hours=2, min_down_hours=2, max_daily_transitions=1)
    market.add("plants", plant="P", **limits)
    running = draft.random.choice([None, "P1", "P2"])
    for name, low, top in (("P1", 20, 60), ("P2", draft.random.choice([50, 70]), 130)):
        columns = {"min_mw": low, "max_mw": top, "min_load_cost": low * draft.number(10, 40)}
        rates = {f"ramp_{way}_mw_per_min": draft.number(0.3, 2) for way in ("up", "down")}
        columns |= draft.maybe(start_cost=300, min_up_hours=1.5, start_minutes=10, **rates)
        if name == running:
            columns |= {"initial_online": True, **draft.maybe(initial_mw=top - 10, initial_hours=1)}
        draft.supply(name, at=at, prices=(10, 60), **columns)
        direct = {} if name == "P1" else draft.maybe(direct_start=False, direct_stop=False)
        market.add("configurations", resource=name, plant="P", **direct)
    for left, entered in permutations(["P1", "P2"]):
        terms = draft.maybe(cost=draft.number(0, 300), minutes=90, max_daily=1)
        market.add("transitions", from_resource=left, to_resource=entered, **terms)


@feature
def storage(draft):
    size = draft.number(20, 60)
    columns = draft.maybe(initial_mw=draft.number(-size, size), ramp_up_mw_per_min=1)
    draft.market.resource("S", "storage", draft.bus(), min_mw=-size, max_mw=size, **columns)
    draft.market.bid("S", 0, draft.number(0, 40)).bid("S", size, draft.number(40, 70))
    charge = {"max_charge_mwh": 2 * size, "initial_charge_mwh": draft.number(5, 2 * size)}
    charge |= draft.maybe(min_charge_mwh=5, final_charge_mwh=size, efficiency=0.85)
    draft.market.add("storage", resource="S", **charge)
    if draft.chance(0.3):
        mw = [level if draft.chance() else None for level in draft.series(-size, size)]
        draft.market.add("self_schedules", resource="S", mw=mw)


@feature
def pumped_hydro(draft):
    limits = draft.maybe(min_daily_mwh=-40, max_daily_mwh=30, min_mw=10, start_minutes=5)
    draft.supply("H", "pumped_hydro", max_mw=80, **limits)
    pump = {"pump_mw": draft.number(20, 50), "pump_price": draft.number(0, 70), "efficiency": 0.8}
    draft.market.add("pumps", resource="H", **pump)


@feature
def wind_and_solar(draft):
    for kind in ("wind", "solar"):
        draft.supply(kind, kind, max_mw=80, prices=(-30, 10))
        draft.market.add("resource_limits", resource=kind, max_mw=draft.series(0, 80))


@feature
def storage_details(draft):
    draft.settings |= draft.maybe(
        **{"reserves.envelope_multiplier": 0.85, "solver.storage_modes": "where_needed"}
    )
    for row in draft.rows("storage"):
        most = row["max_charge_mwh"]
        row.update(draft.maybe(discharge_efficiency=0.9, self_discharge=0.01, cycle_price=15))
        row.update(draft.maybe(max_final_charge_mwh=0.8 * most))
        for column, level in (("min_charge_mwh", 0.3), ("max_charge_mwh", 0.7)):
            if draft.chance(0.3):
                levels = [level * most if draft.chance() else None for _ in range(draft.intervals)]
                draft.market.add("charge_limits", resource="S", **{column: levels})
                break


@feature
def hybrid(draft):
    draft.market.resource("HY", "hybrid", draft.bus(), min_mw=-20, max_mw=60)
    draft.market.bid("HY", 0, draft.number(0, 30)).bid("HY", 60, draft.number(30, 70))
    draft.market.add("resource_limits", resource="HY", max_mw=draft.series(20, 60))


@feature
def co_location(draft):
    market, at = draft.market, draft.row("G0")["node"]
    names = [name for name in ("G0", "S", "solar") if draft.rows("resources", resource=name)]
    for site, members in (("outer", names), ("inner", names[1:])):
        limits = draft.maybe(import_mw=draft.random.choice([0, 15]))
        if members:
            market.add(
                "interconnections", interconnection=site, export_mw=draft.number(50, 150), **limits
            )
        for name in members:
            draft.row(name).update(node=at)
            market.add("interconnection_members", interconnection=site, resource=name)


@feature
def interties(draft):
    market, at = draft.market, draft.bus()
    draft.supply("I", "import", at, max_mw=70, **draft.maybe(dispatch="hourly"))
    market.resource("E", "export", at, max_mw=60)
    draft.curve("E", 60, 10, 90, falling=True)
    if draft.chance():
        priority = draft.random.choice(["ordinary", "high", "contract"])
        market.add("self_schedules", resource="E", mw=draft.number(5, 30), priority=priority)
    limits = draft.maybe(import_mw=draft.number(10, 50), export_mw=draft.number(10, 40))
    market.add("intertie_limits", intertie="T", **limits)
    for name in ("I", "E"):
        market.add("intertie_members", intertie="T", resource=name)


@feature
def demand_bids(draft):
    for name in draft.some(draft.loads):
        firm = max(row["mw"] for row in draft.rows("self_schedules", resource=name))
        draft.market.bid(name, firm + 20, draft.number(20, 90))
    ramp = draft.maybe(ramp_up_mw_per_min=0.5, initial_mw=10)
    draft.market.resource("PL", "participating_load", draft.bus(), max_mw=40, **ramp)
    draft.curve("PL", 40, 10, 90, falling=True)
    if draft.chance():
        draft.market.add("self_schedules", resource="PL", mw=15, **draft.maybe(priority="high"))
    draft.supply("DR", "demand_response", max_mw=30, **draft.maybe(min_mw=10, start_cost=50))


@feature
def virtuals(draft):
    for name, kind in (("VS", "virtual_supply"), ("VD", "virtual_demand")):
        draft.market.resource(name, kind, draft.bus())
        draft.curve(name, draft.number(10, 60), 10, 90, falling=name == "VD")


@feature
def group_limits(draft):
    market = draft.market
    market.add("gas_limits", gas_limit="pipe", mmbtu_per_hour=draft.series(300, 1500))
    market.add("online_requirements", online_requirement="volts", mw=draft.number(30, 200))
    for name in draft.units[:2]:
        market.add(
            "gas_members", gas_limit="pipe", resource=name, mmbtu_per_mwh=draft.number(7, 11)
        )
    for name in draft.units[-2:]:
        member = {"resource": name, "effectiveness": draft.number(0.5, 1)}
        market.add("online_members", online_requirement="volts", **member)


@feature
def network(draft):
    pairs = list(combinations(draft.buses, 2))
    ring = {pairs[0], (draft.buses[0], draft.buses[-1]), *zip(draft.buses, draft.buses[1:])}  # noqa: B905
    for near, far in pairs:
        if (near, far) in ring or draft.chance(0.3):
            limit = draft.number(30, 150) if draft.chance(0.7) else None
            draft.market.line(near, far, limit, x=draft.random.choice([0.02, 0.05, 0.1]))


@feature
def network_extras(draft):
    market, lines = draft.market, draft.rows("branches")
    if not lines:
        return
    draft.random.choice(lines).update(draft.maybe(phase_shift_degrees=0.5, tap_ratio=1.02))
    for line in draft.some(lines, 0.3):
        states = [draft.chance(0.6) for _ in range(draft.intervals)]
        market.add("branch_changes", branch=line["branch"], in_service=states)
    if draft.chance():
        near, far = draft.random.sample(draft.buses, 2)
        market.add("dc_lines", dc_line="DC", from_bus=near, to_bus=far, min_mw=-20, max_mw=40)
    if draft.chance():
        limits = draft.maybe(min_mw=-60, emergency_max_mw=90)
        market.add("flowgates", flowgate="F", max_mw=draft.number(20, 80), **limits)
        market.add("flowgate_terms", flowgate="F", branch=lines[0]["branch"])
        market.add("flowgate_terms", flowgate="F", bus=draft.bus(), factor=0.3)


@feature
def contingencies(draft):
    market, lines = draft.market, draft.rows("branches")
    for line in lines:
        if line["limit_mw"] and draft.chance(0.7):
            line.update(emergency_limit_mw=1.3 * line["limit_mw"])
    for line in draft.some(lines):
        market.add("contingencies", contingency=f"lose {line['branch']}", branch=line["branch"])
    for name in draft.some(draft.units, 0.3) if lines else ():
        market.add("contingencies", contingency=f"trip {name}", resource=name)
        if draft.chance(0.3):
            market.add("contingencies", contingency=f"trip {name}", branch=lines[-1]["branch"])


@feature
def losses(draft):
    for line in draft.rows("branches"):
        line.update(resistance_pu=line["reactance_pu"] * draft.random.choice([0.05, 0.15]))
    for bus in draft.rows("buses"):
        bus.update(voltage_pu=1.0, **draft.maybe(load_mvar_per_mw=0.2))


@feature
def aggregation_point(draft):
    area = draft.area_of("load_A")
    for row in draft.rows("buses", area=area):
        draft.market.add(
            "aggregation_points", node="ALAP", bus=row["bus"], weight=draft.number(1, 5)
        )
    draft.row("load_A").update(node="ALAP")


@feature
def transfers(draft):
    for exporter, importer in permutations(draft.areas, 2):
        for path in range(draft.random.choice([1, 1, 2])):
            firm = {"self_schedule_mw": 10, "rse_energy_mw": 10, "rse_iru_mw": 5, "spin_mw": 5}
            terms = draft.maybe(**firm, reg_down_mw=4) if draft.chance(0.3) else {}
            name, limit = f"{exporter}{importer}{path}", draft.number(30, 150)
            draft.market.transfer(exporter, importer, limit, name, priority=path, **terms)


@feature
def area_rules(draft):
    for area in draft.areas:
        rules = {"net_export_limit": False, "confidence_factor": 0.5, "reliability_margin_mw": 20}
        penalty = draft.random.choice([6000, 6900])
        draft.market.add("areas", area=area, **draft.maybe(**rules, balance_penalty=penalty))
    for name in draft.some(draft.of_kind("generator", "import"), 0.2):
        if name not in ("P1", "P2"):
            draft.row(name).update(rse_eligible=False)


@feature
def services(draft):
    market = draft.market
    for name in draft.bidders():
        row = draft.row(name)
        for product in draft.some(SERVICES if row["kind"] != "export" else (), 0.6):
            terms = {"self_provided_mw": 3} if draft.chance(0.15) else {}
            terms |= draft.maybe(mileage_price=0.5) if product.startswith("reg") else {}
            market.offer(name, product, draft.number(5, 40), draft.number(0, 20), **terms)
        if row["kind"] == "generator" and draft.chance(0.3):
            top = row["max_mw"]
            row.update(draft.maybe(regulating_min_mw=0.55 * top, regulating_max_mw=0.9 * top))
            row.update(draft.maybe(mileage_multiplier=2.5))
    market.add("service_regions", region="pocket", bus="A")
    for area in draft.areas:
        for product in draft.some((*SERVICES, "mileage_up"), 0.6):
            market.require(product, mw := draft.number(2, 20), area)
            if area == "X" and draft.chance(0.3):
                market.require(product, mw / 2, "pocket")


@feature
def imbalance_reserve(draft):
    market = draft.market
    draft.settings |= draft.maybe(**{"reserves.deployment_up": 0.45, "reserves.deployment_down": 0})
    for product in ("iru", "ird"):
        for name in draft.some(draft.bidders(), 0.7):
            market.offer(name, product, draft.number(5, 50), draft.number(0, 30))
        for area in draft.areas:
            shares = draft.maybe(solar_share=0.3, wind_share=0.2)
            market.require(product, draft.series(5, 40), area, **shares)
            for step in draft.some([1, 2], 0.3):
                curve = {"to_mw": 4 * step, "price": 12 * step}
                market.add("imbalance_demand_curves", area=area, product=product, **curve)
        if draft.chance(0.3):
            market.add("footprint_requirements", product=product, mw=15 * len(draft.areas))


@feature
def reliability_capacity(draft):
    for name in draft.loads:
        firm = [row["mw"] for row in draft.rows("self_schedules", resource=name)]
        forecast = [mw * draft.number(0.8, 1.3) for mw in firm]
        draft.market.add("demand_forecasts", resource=name, mw=forecast)
    for product in ("rcu", "rcd"):
        for name in draft.some(draft.bidders(), 0.8):
            draft.market.offer(name, product, draft.number(20, 120), draft.number(0, 90))


@feature
def ghg(draft):
    zones = dict(zip(draft.buses, ["CA", draft.random.choice(["CA", "WA", None])], strict=False))
    for row in draft.rows("buses"):
        row.update(ghg_area=zones.get(row["bus"]))
    for zone in sorted(set(zones.values()) - {None}):
        draft.market.add("ghg_areas", ghg_area=zone, **draft.maybe(loss_factor=0.02))
        for name in draft.some(draft.of_kind(*PHYSICAL_SUPPLY), 0.8):
            if zones.get(draft.row(name)["node"]) != zone:
                bid = {"mw": draft.number(20, 150), "price": draft.number(0, 15)}
                owed = {"obligation_mw": 15} if draft.chance(0.2) else {}
                draft.market.add("ghg_bids", resource=name, ghg_area=zone, **bid, **owed)


@feature
def market_power(draft):
    draft.settings |= {"mitigation.pivotal_suppliers": draft.random.randint(1, 3)}
    draft.settings |= draft.maybe(
        **{"mitigation.reference_bus": "A", "mitigation.default_capacity_bid": 5}
    )
    for name in draft.some(draft.of_kind("generator"), 0.8):
        row = draft.row(name)
        draft.curve(name, 0.9 * row["max_mw"], 10, 50, table="default_bids")
        row.update(draft.maybe(default_start_cost=100, default_min_load_cost=200))
    for name in draft.some(draft.units + draft.loads):
        draft.row(name).update(coordinator=draft.random.choice(["SC1", "SC2"]))


@feature
def wider_mitigation(draft):
    rules = ("areas", "realtime", "storage_default_bids")
    draft.settings |= {f"mitigation.{rule}": True for rule in draft.some(rules, 0.7)}


@feature
def adequacy(draft):
    draft.settings |= {"bids.generate": True}
    draft.market.resource("RA", "generator", draft.bus(), max_mw=50, adequacy_mw=40)
    for name in draft.some(draft.of_kind("generator", "storage", "wind", "hybrid")):
        top = draft.row(name)["max_mw"]
        draft.row(name).update(adequacy_mw=top, **draft.maybe(flexible_adequacy_mw=top / 3))
        for step in draft.some(draft.rows("energy_bids", resource=name)[1:][-1:]):
            draft.market.rows["energy_bids"].remove(step)


@feature
def moving_plant(draft):
    draft.settings |= draft.maybe(**{"commitment.ruc_transitions": True})
    draft.settings |= draft.maybe(**{"realtime.transition_minutes": 30})


@feature
def ties(draft):
    draft.settings["bids.pro_rata"] = True
    at, price = draft.bus(), draft.number(20, 60)
    for name in ("T1", "T2"):
        draft.market.unit(name, draft.number(20, 80), price, at)


@feature
def custom_limits(draft):
    hours = draft.intervals * draft.market.header.interval_minutes / 60
    limits = {
        "cap": {"maximum": draft.number(30, 150) * hours, "period": "day"},
        "nomogram": draft.maybe(minimum=10, penalty=300) | {"maximum": draft.number(60, 200)},
    }
    for name in draft.some(limits, 0.7):
        draft.market.add("custom_limits", custom_limit=name, **limits[name])
        for unit in draft.units[:2]:
            quantity = draft.random.choice(["energy", "energy", "energy", "iru", "online"])
            term = {"resource": unit, "quantity": quantity, "coefficient": draft.number(0.4, 1.5)}
            draft.market.add("custom_terms", custom_limit=name, **term)


@feature
def firm_rights(draft):
    for name in draft.some(draft.units):
        sink = draft.random.choice(draft.loads)
        draft.market.add("firm_rights", firm_right=f"F{name}", source=name, sink=sink, mw=60)


@feature
def rights(draft):
    for number in range(3):
        source, sink = draft.random.sample(draft.buses, 2)
        terms = {"mw": draft.number(10, 120), **draft.maybe(hedge="option", time_of_use="off_peak")}
        right = {"crr": f"R{number}", "holder": f"H{number % 2}", "source": source, "sink": sink}
        draft.market.add("crrs", **right, **terms)
    for row in draft.rows("self_schedules", priority="contract")[:1]:
        if row["resource"] in draft.units:
            for firm in draft.rows("self_schedules", resource="load_A"):
                firm.update(priority="contract")
            draft.market.add(
                "contracts", contract="C", source=row["resource"], sink="load_A", mw=50
            )


@feature
def meters(draft):
    draft.settings["settlement.market_services_rate"] = 0.1
    for name in draft.loads:
        draft.market.add("meters", resource=name, mw=draft.series(0, 150))
    for name in draft.some(draft.units, 0.3):
        draft.market.add("derates", resource=name, max_mw=0.6 * draft.row(name)["max_mw"])


@feature
def transfer_limits(draft):
    area = draft.area_of("I") if draft.rows("intertie_limits") else None
    for row in draft.some(draft.rows("transfers")):
        if area in (row["from_area"], row["to_area"]):
            draft.market.add(
                "intertie_transfers", intertie="T", transfer=row["transfer"], area=area
            )
    for area in draft.some(draft.areas, 0.4):
        limits = draft.maybe(import_mw=draft.number(0, 60), export_mw=draft.number(0, 60))
        draft.market.add("net_transfer_limits", area=area, **limits)


@feature
def non_member(draft):
    if len(draft.areas) < 2 or not draft.rows("areas") or draft.chance():
        return
    area = draft.areas[-1]
    draft.rows("areas", area=area)[0].update(member=False)
    for row in draft.rows("transfers"):
        if area in (row["from_area"], row["to_area"]):
            row.update(rse_iru_mw=0, spin_mw=0, reg_down_mw=0, hurdle_price=draft.number(0, 12))
    for row in draft.rows("ghg_areas"):
        row.update(allowance_price=draft.number(10, 40))


@feature
def costs(draft):
    market = draft.market
    market.add("fuels", fuel="gas", price=draft.number(2, 6), emission_rate=0.053)
    market.add("fuel_prices", fuel="gas", price=draft.series(2, 6))
    market.resource("CT", "generator", draft.bus(), max_mw=70, **draft.maybe(min_mw=20))
    extras = draft.maybe(start_mmbtu=40, start_om=draft.number(0, 200), om_price=3)
    market.add("resource_costs", resource="CT", fuel="gas", **extras)
    for to_mw, low in ((45, 7), (70, 9)):
        market.add("heat_rates", resource="CT", to_mw=to_mw, heat_rate=draft.number(low, low + 2))


def random_market(seed, features=FEATURES, most_intervals=4, most_units=6, ties=True):
    """A case with those features. A few draws contradict themselves, and fail validation."""
    draft = Draft(seed, most_intervals, most_units, ties)
    for name, add in FEATURES.items():
        if name in features:
            draft.random = Random(f"{seed} {name}")
            add(draft)
    return draft.market.case().with_settings(draft.settings)


def is_valid(case):
    try:
        validate(case)
    except InputError:
        return False
    return True


@st.composite
def markets(draw, features=tuple(FEATURES), **sizes):
    """Valid cases. Each has about two thirds of the features, and shrinks toward none."""
    chosen = [name for name in features if draw(st.sampled_from([False, True, True]))]
    seed = draw(st.integers(0, 2**32))
    note(f"random_market({seed}, {chosen}, **{sizes})")
    case = random_market(seed, chosen, **sizes)
    assume(is_valid(case))
    return case
