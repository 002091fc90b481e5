"""Metered subsystems and holders of transmission contracts (Straw 4.11)."""

import pytest

from tests.helpers.markets import Market
from tests.helpers.settling import meters, settle


def pocket():
    """LMPs are 20 at A and 40 at B. 30 MW of IRU cost $2 and 20 MW of spin $9."""
    market = Market(settings={"reserves.deployment_up": 0}).line("A", "B", 100)
    market.unit("G1", 400, 20).unit("G2", 200, 40, "B").load(100, "B", name="other")
    market.offer("G1", "iru", 50, 2).require("iru", 30)
    return market.offer("G1", "spin", 50, 9).require("spin", 20)


def subsystem(supply=20, emission_cost=0, **elections):
    market = pocket().load(100, "B", name="town", coordinator="muni")
    market.unit("own", supply, 10, coordinator="muni").add("subsystems", subsystem="S", **elections)
    market.add("subsystem_members", resource="town", subsystem="S")
    return settle(
        market.add("subsystem_members", resource="own", subsystem="S", emission_cost=emission_cost)
    )


def test_a_gross_subsystem_settles_like_anyone():
    day = subsystem()

    assert day.by("charge", account="muni") == {
        "energy": 100 * 40 - 20 * 20,
        "spin_cost": 180 / 2,
        "iru_tier_2": 60 / 2,
    }


def test_a_net_subsystem_pays_its_loads_price_on_net_demand_but_reserve_on_gross():
    day = subsystem(net_settlement=True)

    charges = day.by("charge", account="muni")
    assert charges["energy"] + charges["subsystem_netting"] == (100 - 20) * 40
    assert day.charge("spin_cost") == {"muni": 180 * 80 / 180, "other": 180 * 100 / 180}
    assert day.charge("iru_tier_2") == {"muni": 30, "other": 30}
    assert sum(day.charge("subsystem_netting_offset").values()) == 20 * (40 - 20)


def test_a_net_subsystem_is_paid_its_supplys_price_on_net_supply():
    market = pocket().load(30, "B", name="town", coordinator="muni")
    market.unit("own", 50, 10, coordinator="muni")
    market.add("subsystems", subsystem="S", net_settlement=True)
    for name in ("town", "own"):
        market.add("subsystem_members", resource=name, subsystem="S")

    charges = settle(market).by("charge", account="muni")

    assert charges["energy"] + charges["subsystem_netting"] == -(50 - 30) * 20
    assert "spin_cost" not in charges


@pytest.mark.parametrize(("follows", "deviation"), [(False, 10), (True, 10 - 7)])
def test_load_following_offsets_a_deviation(follows, deviation):
    day = subsystem(load_following=follows).again(meters=meters(other=100, town=110, own=27))

    assert day.charge("iru_tier_1") == {"muni": deviation * 2}


def test_emission_costs_are_paid_by_gross_demand():
    day = subsystem(emission_cost=3, charges_emissions=True, net_settlement=True)

    assert day.charge("emission_payment") == {"muni": -20 * 3}
    assert day.charge("emission_cost") == {"muni": 30, "other": 30}


@pytest.fixture(scope="module")
def contract_day():
    """The contract is for 80 MW, of which its source schedules 60 against a load of 100."""
    market = pocket().resource("town", "load", "B").resource("dam", "generator", max_mw=60)
    for name, mw in (("town", 100), ("dam", 60)):
        market.add("self_schedules", resource=name, mw=mw, priority="contract")
    market.add("contracts", contract="ETC", source="dam", sink="town", mw=80)
    return settle(market, "ifm", "crr")


def test_a_contract_is_credited_its_congestion_from_the_balancing_account(contract_day):
    assert contract_day.charge("contract_credit") == {"town": -60 * 20}
    assert contract_day.by("account")["crr_balancing:SYSTEM"] == -(100 - 60) * 20


def test_only_demand_above_the_balanced_part_pays_for_reserve(contract_day):
    day = contract_day.again(meters=meters(town=110, other=150))

    assert day.charge("iru_tier_1") == {"town": 60 * 10 / 60, "other": 60 * 50 / 60}
    day = contract_day.again(meters=meters(town=100, other=80))
    assert day.charge("iru_tier_2") == {"town": 60 * 40 / 120, "other": 60 * 80 / 120}
    assert day.charge("spin_cost") == {"town": 100, "other": 80}


def test_a_deviation_inside_the_balanced_part_is_exempt(contract_day):
    day = contract_day.again(meters=meters(town=45, other=100))

    town = day.result.tables["determinants"].filter(account="town")
    assert town.select("ird_mwh", "rcd_mwh", "capacity_demand_mwh").rows() == [(40, 40, 0)]
