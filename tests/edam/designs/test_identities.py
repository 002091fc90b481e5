"""The identities of DAME 4.2 to 4.6, on a lossy market in which every kind of limit binds."""

import polars as pl
import pytest

from tests.helpers.clearing import close
from tests.helpers.designs import corridor, run

CENTS = 0.05


@pytest.fixture(scope="module")
def day():
    market = corridor(ccu_price=1, forecast=1230).require("iru", 40).require("ird", 30)
    for line in market.rows["branches"]:
        line.update(reactance_pu=0.01, resistance_pu=0.001)
    market.rows["buses"] = [{"bus": bus, "voltage_pu": 1.0} for bus in "AB"]
    for bid in market.rows["capacity_bids"]:
        bid.update(price={"G1": 1, "G2": 6, "G3": 4}[bid["resource"]])
    for name, price in (("G1", 0.5), ("G2", 30), ("G3", 25)):
        market.offer(name, "iru", 100, price).offer(name, "ird", 100, price)
    return run("cooptimized", market.unit("virtual", 20, 10, "B", kind="virtual_supply"))


def total(day, table, first, second, **where):
    rows = day.result.tables[table].filter(pl.lit(True), **where)
    return (rows[first] * rows[second]).sum()


def charged(day, *charges):
    return sum(amount for name, amount in day.dollars("charge").items() if name.startswith(charges))


def test_energy_collects_the_loss_surplus_and_congestion(day):
    """4.2, with physical supply at ENMP and its post-corrective schedule at a price of its own."""
    enmp, lmp = (
        day.by("reliability_prices", "node", "physical_energy"),
        day.by("prices", "node", "lmp"),
    )
    physical = sum(
        day.schedule(name) * enmp[at] for name, at in zip(("G1", "G2", "G3"), "ABB", strict=True)
    )
    corrected = total(day, "corrective_schedules", "corrected_mw", "price", schedule="energy")
    collected = -sum(day.schedules("virtual", "load_B")) * lmp["B"] - physical - corrected

    losses = -total(day, "balances", "price", "loss_offset_mw")
    preventive = total(day, "constraints", "shadow_price", "energy_flow_mw")
    corrective = total(
        day, "corrective_constraints", "shadow_price", "energy_flow_mw", schedule="energy"
    )
    assert losses > 100
    assert corrective > 100
    assert collected == close(losses + preventive + corrective, CENTS)
    assert charged(day, "loss_surplus") == close(-losses, CENTS)
    assert charged(day, "energy_corrective_cost") == close(-corrective, CENTS)


def test_reliability_energy_costs_its_parts(day):
    """4.4: capacitive energy, congestion, RCU, RCD and the corrective part."""
    base = total(day, "reliability_schedules", "reliability_energy_mw", "rcu_price")
    corrected = total(day, "corrective_schedules", "corrected_mw", "price", schedule="reliability")
    congestion = total(day, "reliability_constraints", "shadow_price", "physical_flow_mw")

    assert abs(corrected) > 100
    assert charged(day, "reliability_corrective_cost") == close(corrected, CENTS)
    parts = charged(day, "capacitive_energy_cost", "rcu_tier", "rcd_tier")
    assert base == close(parts - congestion, CENTS)


@pytest.mark.parametrize(("product", "scenario", "way"), [("iru", "up", 1), ("ird", "down", -1)])
def test_reserve_costs_its_requirement_price_less_its_congestion(day, product, scenario, way):
    """4.5 and 4.6. All load is at B, so only G1's deployment flows on the corridor."""
    paid = total(day, "schedules", f"{product}_mw", f"{product}_price")
    bought = total(day, "imbalance_reserves", "awarded_mw", "price", product=product)
    flow = way * day.schedule("G1", f"{product}_mw")
    preventive, corrective = (
        flow * sum(day.series(table, "shadow_price", scenario=scenario))
        for table in ("reliability_constraints", "corrective_constraints")
    )

    assert paid > 10
    assert paid == close(bought - preventive - corrective, CENTS)
    assert charged(day, f"{product}_tier") == close(bought - preventive, CENTS)
    assert charged(day, f"{product}_corrective_cost") == close(-corrective, CENTS)
