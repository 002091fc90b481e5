"""Corrective capacity, and what a resource's moves must fit in (DAME 3.10 and 3.11)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from edam.audit.best_response import Choice
from edam.audit.curves import Curve
from edam.audit.designs.corrective_network import Correction
from edam.audit.linear import Linear, Rule
from edam.audit.resources.ramping import offline_reach
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import DOLLARS, Findings
from edam.designs.common.tables import CORRECTIVE_AWARDS
from edam_core.arrays import Floats
from edam_core.case.tables.before_edam import CORRECTIVE_BIDS
from edam_core.products import CORRECTIVE_CAPACITY, Product
from edam_core.results.passes import PassResult

_ROOM_CHECKS = ("capacity", "economic_limit")


class CorrectiveAwards:
    def __init__(self, schedule: Schedule, result: PassResult) -> None:
        self._schedule, self._table = schedule, result[CORRECTIVE_AWARDS]
        axis, bids = schedule.fleet.axis, schedule.fleet.case.by_interval(CORRECTIVE_BIDS)
        self.mw = {p: axis.series(self._table, f"{p}_mw") for p in CORRECTIVE_CAPACITY}
        self._offered, self._bid = (
            {p: axis.series(bids.filter(product=p), column) for p in CORRECTIVE_CAPACITY}
            for column in ("mw", "price")
        )

    def rules(self) -> Iterator[Rule]:
        for product, mw in self.mw.items():
            award = Linear.of(product, mw)
            yield Rule("award", f"{product} is negative", -award)
            yield Rule(
                "award", f"{product} is more than was offered", award - self._offered[product]
            )

    def move_rules(self, correction: Correction, limits: Iterable[Rule]) -> Iterator[Rule]:
        """`limits` are the rules of each schedule that the move must fit beside."""
        schedule, fleet, running = self._schedule, self._schedule.fleet, self._schedule.running
        move, after = Linear.of(_quantity(correction), correction.move), f"after {correction.name}"
        minutes = fleet.case.settings.designs.corrective_minutes
        reach = (
            fleet.ramp_up.slowest(fleet.lower, fleet.upper, minutes),
            fleet.ramp_down.slowest(-fleet.upper, -fleet.lower, minutes),
        )
        for product, way, ramp in zip(CORRECTIVE_CAPACITY, (move, -move), reach, strict=True):
            award = Linear.of(product, self.mw[product])
            yield Rule("corrective", f"moves more than its {product} {after}", way - award)
            yield Rule("corrective", f"cannot make its move in time {after}", way - ramp, running)
        yield Rule("corrective", f"turns down from offline {after}", -move, ~running)
        yield from standby_rules(schedule, move, minutes)
        for rule in limits:
            slopes = [term.slope for term in rule.excess.terms if term.quantity.endswith("energy")]
            if rule.check in _ROOM_CHECKS and slopes:
                excess = rule.excess + move * sum(slopes)
                yield replace(rule, message=f"{rule.message} {after}", excess=excess)

    def choices(self, corrections: Sequence[Correction]) -> dict[str, Choice]:
        """An award earns nothing by itself: the moves that it allows do."""
        zero, (most_up, most_down) = np.zeros(self._schedule.energy.shape), self._offered.values()
        awards = {
            p: Choice(mw, Curve.of(zero, (0.0, self._offered[p], self._bid[p])), zero)
            for p, mw in self.mw.items()
        }
        moves = Curve.of(zero, (-most_down, most_up, 0.0))
        return awards | {_quantity(c): Choice(c.move, moves, c.price) for c in corrections}

    def cost(self, findings: Findings) -> float:
        axis = self._schedule.fleet.axis
        cost = sum(mw * self._bid[product] for product, mw in self.mw.items()) * axis.horizon.hours
        reported = axis.series(self._table, "award_cost")
        message = "its corrective award_cost is not that of its bids"
        findings.mismatch("bid_cost", message, axis, reported, cost, True, DOLLARS)
        return float(np.sum(cost))


def standby_rules(schedule: Schedule, upward: Linear, minutes: float) -> Iterator[Rule]:
    """Capacity from offline shares the unit's reach with its offline reserves."""
    fleet, offline = schedule.fleet, ~schedule.running
    single = ~fleet.staged
    reach: Floats = np.where(single, np.minimum(offline_reach(schedule, minutes), fleet.upper), 0)
    held = (schedule[Product.NON_SPIN] + schedule[Product.IRU]) * (reach > 0)
    message = f"cannot start and deliver its capacity in {minutes:g} minutes"
    yield Rule("offline_reserve", message, upward + held - reach, offline)
    yield Rule("offline_reserve", "passes the top of its bid", upward - fleet.ceiling, offline)


def _quantity(correction: Correction) -> str:
    return f"{correction.schedule} {correction.name} move"
