"""The least cost of a tiny market, from one LP for each commitment. It shares no code with the
model: the rows are written out from DAME 3.4, 3.10 and 3.11.

Units stand at A or B, a limited line joins the two, and all load is at B. Intervals are hours.
"""

from dataclasses import dataclass
from itertools import groupby, product

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.helpers.markets import Market

BALANCE_PENALTY, FLOW_PENALTY, SPIN_PENALTY = 6500, 5000, 2250


@dataclass(frozen=True)
class Unit:
    bus: str
    min_mw: int
    range_mw: int
    price: int
    start_cost: int
    cold_extra: int
    min_load_cost: int
    min_up_hours: int
    min_down_hours: int
    ramp: float
    spin_price: int
    initial_online: bool
    initial_hours: int

    @property
    def initial_mw(self):
        return (self.min_mw + self.range_mw / 2) * self.initial_online

    def commitments(self, hours):
        """Each pattern that its run times allow, with the cost of its starts and minimum load."""
        for pattern in product([False, True], repeat=hours):
            history = [self.initial_online] * self.initial_hours + list(pattern)
            ended = [(state, len(list(run))) for state, run in groupby(history)][:-1]
            if all(n >= (self.min_up_hours if on else self.min_down_hours) for on, n in ended):
                starts = sum(
                    self.start_cost + self.cold_extra * (n >= 2) for on, n in ended if not on
                )
                yield pattern, starts + self.min_load_cost * sum(pattern)


@dataclass(frozen=True)
class TinyMarket:
    units: list[Unit]
    load: list[int]
    line_mw: int
    spin_mw: int

    def case(self):
        market = Market(len(self.load), settings={"solver.gap": 0}).line("A", "B", self.line_mw)
        for number, unit in enumerate(self.units):
            name = f"G{number}"
            terms = {column: getattr(unit, column) for column in _SAME_COLUMNS}
            ramps = dict.fromkeys(("ramp_up_mw_per_min", "ramp_down_mw_per_min"), unit.ramp)
            market.unit(name, unit.min_mw + unit.range_mw, unit.price, unit.bus, **terms, **ramps)
            cold = unit.start_cost + unit.cold_extra
            market.add("start_tiers", resource=name, offline_hours=2, start_cost=cold)
            market.offer(name, "spin", 20, unit.spin_price)
        return market.load(self.load, "B").require("spin", self.spin_mw).case()

    def least_cost(self):
        options = product(*(unit.commitments(len(self.load)) for unit in self.units))
        best = np.inf
        for option in sorted(options, key=lambda chosen: sum(cost for _, cost in chosen)):
            patterns, costs = zip(*option, strict=True)
            # No dispatch costs less than nothing, so the rest cannot be better.
            if sum(costs) >= best:
                break
            best = min(best, sum(costs) + self._dispatch_cost(patterns))
        return best

    def _dispatch_cost(self, patterns):
        lp = _Program()
        output, spin = zip(*map(lp.unit, self.units, patterns), strict=True)
        for hour, load in enumerate(self.load):
            short, surplus = lp.variable(BALANCE_PENALTY), lp.variable(BALANCE_PENALTY)
            supplied = sum(mw[hour] for mw in output) + short - surplus
            lp.at_most(supplied, load).at_most(-supplied, -load)
            flow = sum(mw[hour] for mw, u in zip(output, self.units, strict=True) if u.bus == "A")
            lp.at_most(flow - lp.variable(FLOW_PENALTY), self.line_mw)
            lp.at_most(-sum(mw[hour] for mw in spin) - lp.variable(SPIN_PENALTY), -self.spin_mw)
        return lp.minimum()


_SAME_COLUMNS = (
    *("min_mw", "start_cost", "min_load_cost", "min_up_hours", "min_down_hours"),
    *("initial_online", "initial_hours", "initial_mw"),
)


class _Program:
    """An expression is a vector: its constant, then its coefficient on each variable."""

    def __init__(self):
        self._costs, self._rows = [], []
        self._one, *self._unused = np.eye(40)

    def variable(self, cost):
        self._costs.append(cost)
        return self._unused.pop(0)

    def at_most(self, expression, limit):
        self._rows.append(expression - limit * self._one)
        return self

    def unit(self, unit, pattern):
        output, spin = [], []
        before, was_on = unit.initial_mw * self._one, unit.initial_online
        for on in pattern:
            above, reserve = self.variable(unit.price), self.variable(unit.spin_price)
            now = above + unit.min_mw * on * self._one
            self.at_most(above + reserve, unit.range_mw * on)
            self.at_most(reserve, min(20, 10 * unit.ramp))
            if on and was_on:
                self.at_most(now - before + reserve / 6, 60 * unit.ramp)
                self.at_most(before - now, 60 * unit.ramp)
            elif on:
                self.at_most(above + reserve / 6, 30 * unit.ramp)
            elif was_on:
                self.at_most(before, unit.min_mw + 30 * unit.ramp)
            output.append(now)
            spin.append(reserve)
            before, was_on = now, on
        return output, spin

    def minimum(self):
        rows = np.array(self._rows)
        result = linprog(self._costs, rows[:, 1 : len(self._costs) + 1], -rows[:, 0])
        return result.fun if result.success else np.inf


_units = st.builds(
    Unit,
    bus=st.sampled_from("AB"),
    min_mw=st.integers(10, 40),
    range_mw=st.integers(20, 80),
    price=st.integers(5, 90),
    start_cost=st.integers(0, 2000),
    cold_extra=st.integers(0, 900),
    min_load_cost=st.integers(100, 2000),
    min_up_hours=st.integers(1, 3),
    min_down_hours=st.integers(1, 3),
    ramp=st.sampled_from([3.0, 1.0, 0.4]),
    spin_price=st.integers(0, 15),
    initial_online=st.booleans(),
    initial_hours=st.integers(1, 3),
)
tiny_markets = st.builds(
    TinyMarket,
    units=st.lists(_units, min_size=2, max_size=3),
    load=st.lists(st.integers(20, 140), min_size=2, max_size=3),
    line_mw=st.integers(40, 150),
    spin_mw=st.integers(0, 20),
)
