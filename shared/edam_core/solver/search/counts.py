"""The count relaxation: only the sums of like binaries must be integer.

Branching on one unit gains little, since its twin takes over the fraction. Branching on how many of
them run, or start, breaks that symmetry. Every integer solution has integer counts, so a bound on
this relaxation is valid.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array

from edam_core.arrays import Floats, Ints
from edam_core.solver.model import Problem, Structure
from edam_core.solver.model.problem import array_of

# Binaries that only carry a cost, such as starts, are summed over this many periods.
_SPAN = 24
# Size classes that together span a factor of about ten.
_CLASSES = 16
_FRACTIONAL = 0.05


@dataclass(frozen=True)
class Counts:
    members: csr_array  # [count, column]

    @classmethod
    def of(cls, problem: Problem, structure: Structure, relaxed: Floats) -> "Counts":
        """Blocks far smaller than the largest that is fractional in `relaxed` are not counted."""
        largest = structure.size_class[problem.fractional(relaxed, _FRACTIONAL)].max(initial=0)
        switching, sizeable = structure.weight > 1, structure.size_class >= largest - _CLASSES
        counted = np.flatnonzero(problem.integer & sizeable & (switching | (problem.cost > 0)))
        likeness = [
            array_of(problem.column_keys),
            structure.size_class,
            np.where(switching, structure.period, structure.period // _SPAN),
        ]
        kinds, kind = np.unique(np.array(likeness)[:, counted], axis=1, return_inverse=True)
        shape = kinds.shape[1], len(problem.cost)
        return cls(csr_array((np.ones(len(counted)), (kind.ravel(), counted)), shape=shape))

    def of_columns(self, columns: Ints) -> "Counts":
        """The counts for a sub-MIP that has only these columns."""
        return Counts(self.members[:, columns])

    def relaxation(self, problem: Problem) -> Problem:
        """The LP relaxation, plus an integer column for each count."""
        zeros = np.zeros(count := self.members.shape[0])
        rows = problem.with_rows(self.members, zeros, zeros, priced=False)
        totals = -eye_array(rows.size[1], count, k=-problem.size[1], format="csr")
        low, high = self.members @ problem.lower, self.members @ problem.upper
        both = rows.with_columns(csr_array(totals), zeros, low, high)
        return replace(both, integer=np.arange(both.size[0]) >= problem.size[0])

    def extended(self, x: Floats) -> Floats:
        """`x` followed by its counts: a solution of the count relaxation."""
        return np.append(x, self.members @ x)

    def fixing(self, problem: Problem, x: Floats) -> Problem:
        """The problem with every count as it is at `x`."""
        totals = np.round(self.members @ x)
        return problem.with_rows(self.members, totals, totals, priced=False)
