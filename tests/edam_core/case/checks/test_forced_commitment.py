"""`must_run` and self-schedules that no commitment could honour."""

import pytest

from edam_core.case.checks.validation import validate
from tests.helpers.markets import Market


def unit(pattern, **columns):
    """One letter an hour: `s` self-scheduled, `x` on outage, `.` free."""
    market = Market(len(pattern)).unit("G", 100, 20, **columns)
    return during(market, "G", pattern)


def during(market, name, pattern):
    market.add("self_schedules", resource=name, mw=[50 if c == "s" else None for c in pattern])
    return market.add(
        "resource_limits", resource=name, max_mw=[0 if c == "x" else None for c in pattern]
    )


def plant(low="...", high="...", move=True, limits=None, direct_start=True, first=None, **second):
    market = Market(3).unit("low", 50, 20, **first or {}).unit("high", 100, 30, **second)
    market.add("plants", plant="P", **limits or {})
    market.add("configurations", resource="low", plant="P")
    market.add("configurations", resource="high", plant="P", direct_start=direct_start)
    if move:
        market.add("transitions", from_resource="low", to_resource="high")
    return during(during(market, "low", low), "high", high)


def cold(market):
    return market.add(
        "start_tiers", resource="G", offline_hours=8, start_cost=1, start_minutes=13 * 60
    )


ON, OFF = {"initial_online": True}, {"initial_online": False}
# A market that is refused, the fault, and the nearest market that is accepted.
LIMITS = {
    "initial down time": (
        unit(".s", min_down_hours=4, initial_hours=2),
        ("self_schedules 1 mw", "at most 3 of the 4 hours"),
        unit("..s", min_down_hours=4, initial_hours=2),
    ),
    "must run": (
        unit(".", must_run=True, min_down_hours=4, initial_hours=2, **OFF),
        ("resources 1 must_run", "at most 2 of the 4 hours"),
        unit(".", must_run=True, min_down_hours=4, **OFF),
    ),
    "start time past 11 hours of notice": (
        unit("s.", start_minutes=12 * 60, **OFF),
        ("self_schedules 1 mw", "720 minutes to start"),
        unit(".s", start_minutes=12 * 60),
    ),
    "cold start time": (
        cold(unit("s", initial_hours=8, **OFF)),
        ("self_schedules 1 mw", "780 minutes to start"),
        cold(unit("s", initial_hours=7, **OFF)),
    ),
    "down time after an outage": (
        unit("sx.s", min_down_hours=3),
        ("self_schedules 2 mw", "at most 2 of the 3 hours"),
        unit("s.x.s", min_down_hours=3),
    ),
    "start time after an outage": (
        unit("x.", must_run=True, start_minutes=90, **ON),
        ("resources 1 must_run", "at most 1 of the 1.5 hours"),
        unit("xx.", must_run=True, start_minutes=90, **ON),
    ),
    "held online before an outage": (
        unit(".xs", min_down_hours=2, min_up_hours=2, initial_hours=1, **ON),
        ("self_schedules 1 mw", "at most 1 of the 2 hours"),
        unit(".xs", min_down_hours=2, min_up_hours=2, initial_hours=2, **ON),
    ),
    "daily starts": (
        unit("sxs", max_daily_starts=1, **OFF),
        ("self_schedules 2 mw", "start 2 of the day"),
        unit("sxs.s", max_daily_starts=1, **ON),
    ),
    "starts on two days": (
        unit("." * 24 + "xsxs", max_daily_starts=1),
        ("self_schedules 2 mw", "start 2 of the day"),
        unit("." * 24 + "sxs", max_daily_starts=1),
    ),
    "a plant's down time": (
        plant("sxs", "xxx", limits={"min_down_hours": 2}),
        ("self_schedules 2 mw", "'P' must be online"),
        plant("sxs", "...", limits={"min_down_hours": 2}),
    ),
    "a configuration held online": (
        plant(high="s..", first={"min_up_hours": 2, "initial_hours": 1, **ON}),
        ("self_schedules 1 mw", "so must another configuration"),
        plant(high=".s.", first={"min_up_hours": 2, "initial_hours": 1, **ON}),
    ),
    "no transition": (
        plant(".s.", "s.."),
        ("self_schedules 1 mw", "straight after 'high'"),
        plant("s..", ".s."),
    ),
    "no direct start": (
        plant(high="s..", direct_start=False, **OFF),
        ("self_schedules 1 mw", "cannot start into it"),
        plant(high="s..", direct_start=False, first=ON),
    ),
    "a blank state is online only if it must be from the start": (
        plant(high=".s.", direct_start=False, move=False),
        ("configurations 2 direct_start", "could never run"),
        plant(high="s..", direct_start=False, move=False),
    ),
    "no way in": (
        plant(direct_start=False, move=False),
        ("configurations 2 direct_start", "could never run"),
        plant(direct_start=False, move=False, **ON),
    ),
    "two initially online": (
        plant(first=ON, initial_mw=60),
        ("resources 2 initial_online", "so is another configuration of 'P'"),
        plant(initial_mw=60),
    ),
    "two nodes": (plant(at="B"), ("resources 2 node", "plant 'P'"), plant()),
    "two coordinators": (
        plant(coordinator="SC"),
        ("resources 2 coordinator", "plant 'P'"),
        plant(coordinator="P"),
    ),
}


@pytest.mark.parametrize(("bad", "fault", "good"), LIMITS.values(), ids=LIMITS)
def test_the_limit_is_exact(refused, bad, fault, good):
    refused(bad, *fault)
    validate(good.case())


def test_two_configurations_forced_together(faults):
    found = faults(validate, plant(".s.", ".s.").case())
    assert [fault[:21] for fault in found] == ["self_schedules, row 1", "self_schedules, row 2"]


def test_a_transition_stays_within_its_plant(refused):
    def market():
        return plant().unit("G", 5, 5).add("transitions", from_resource="low", to_resource="G")

    refused(market(), "transitions 2 to_resource", "no row in configurations")
    other = market().add("plants", plant="Q").add("configurations", resource="G", plant="Q")
    refused(other, "transitions 2 to_resource", "'G' belongs to 'Q', and 'low' to 'P'")


def test_a_plant_has_configurations_and_an_id_of_its_own(refused):
    refused(plant().add("plants", plant="Q"), "plants 2 plant", "no row in configurations")
    refused(plant().unit("P", 5, 5), "plants 1 plant", "is the id of a resource")
