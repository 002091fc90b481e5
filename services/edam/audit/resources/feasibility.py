"""Every rule that a resource's own schedule must keep, in any pass."""

import numpy as np

from edam.audit.linear import Rule, check_rules
from edam.audit.resources.capacity import (
    award_rules,
    hourly_rules,
    offline_rules,
    online_rules,
    unprovided,
)
from edam.audit.resources.commitment import check_commitment
from edam.audit.resources.energy_limits import daily_rules, storage_rules
from edam.audit.resources.offers import Offers
from edam.audit.resources.physics import check_physics
from edam.audit.resources.ramping import ramp_rules
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import Findings
from edam_core.arrays import Floats


def resource_rules(schedule: Schedule, offers: Offers, ceiling: Floats) -> list[Rule]:
    """The rules that are linear once the commitment is known. `ceiling` is each UEL."""
    return [
        *award_rules(schedule, offers),
        *online_rules(schedule, ceiling),
        *offline_rules(schedule),
        *hourly_rules(schedule),
        *ramp_rules(schedule, offers),
        *daily_rules(schedule),
        *storage_rules(schedule),
    ]


def check_resources(findings: Findings, schedule: Schedule, rules: list[Rule]) -> None:
    check_commitment(findings, schedule.commitment, schedule.covers)
    check_rules(findings, schedule.fleet.axis, rules, schedule.covers)
    check_physics(findings, schedule)


def check_self_schedules(findings: Findings, schedule: Schedule, offers: Offers) -> None:
    """What was promised at any price is relaxed only as reported."""
    fleet, axis, covers = schedule.fleet, schedule.fleet.axis, schedule.covers
    curtailed, relaxed = schedule.curtailed, schedule.relaxed("self_schedule")
    message = "its curtailment is not the relaxation reported"
    findings.mismatch("self_schedule", message, axis, curtailed, relaxed, covers)
    excess = curtailed - np.abs(fleet.self_schedule) * ~fleet.load
    findings.excess("self_schedule", "is curtailed by more than may be", axis, excess, covers)
    missing = np.sum(list(unprovided(schedule, offers).values()), axis=0)
    excess = missing - schedule.relaxed("self_provision")
    findings.excess("self_provision", "is not in its awards", axis, excess, covers)
