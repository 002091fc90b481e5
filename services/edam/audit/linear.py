"""Rules written once, and read twice: is a schedule feasible, and could a better one be?

An expression holds its [id, interval] value at the reported schedule, and its derivatives.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edam.audit.inputs import Axis
from edam.audit.violation import Findings
from edam_core.arrays import Bools, Floats, Ints

Constant = Floats | float


class Term(NamedTuple):
    quantity: str
    slope: Floats
    # Which of the quantity's flattened cells each cell of the expression depends on.
    cells: Ints


@dataclass(frozen=True)
class Linear:
    value: Floats
    terms: tuple[Term, ...]

    # Makes `array * expression` call this class's operators, not NumPy's.
    __array_ufunc__ = None

    @classmethod
    def of(cls, quantity: str, value: Floats) -> "Linear":
        cells = np.arange(value.size).reshape(value.shape)
        return cls(value, (Term(quantity, np.ones((1, 1)), cells),))

    def through(self, value: Floats, slope: Constant | Bools) -> "Linear":
        """A function of this expression, given its value and its slope here."""
        return Linear(value, tuple(term._replace(slope=term.slope * slope) for term in self.terms))

    def previous(self, initial: Floats | float, rows: Ints | None = None) -> "Linear":
        """Its value one interval earlier, in the same row or in the given `rows`."""
        count, intervals = shape = self.value.shape
        rows = np.arange(count)[:, None] if rows is None else rows
        source, later = (rows, np.arange(intervals) - 1), np.arange(intervals) > 0
        value = np.where(later, self.value[source], np.broadcast_to(initial, shape)[source])
        terms = (
            Term(quantity, np.broadcast_to(slope, shape)[source] * later, cells[source])
            for quantity, slope, cells in self.terms
        )
        return Linear(value, tuple(terms))

    def __add__(self, other: "Linear | Constant") -> "Linear":
        if isinstance(other, Linear):
            return Linear(self.value + other.value, self.terms + other.terms)
        return Linear(self.value + other, self.terms)

    def __mul__(self, factor: Constant | Bools) -> "Linear":
        return self.through(self.value * factor, factor)

    def __neg__(self) -> "Linear":
        return self * -1.0

    def __sub__(self, other: "Linear | Constant") -> "Linear":
        return self + -other

    def __rsub__(self, other: Constant) -> "Linear":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


@dataclass(frozen=True)
class Rule:
    """`excess` may not be positive `where` the rule applies; if `exact`, nor negative."""

    check: str
    message: str
    excess: Linear
    where: Bools | bool = True
    exact: bool = False


def check_rules(
    findings: Findings, axis: Axis, rules: Iterable[Rule], where: Bools | bool = True
) -> None:
    for rule in rules:
        excess = np.abs(rule.excess.value) if rule.exact else rule.excess.value
        findings.excess(rule.check, rule.message, axis, excess, np.logical_and(rule.where, where))
