"""Count the like integers that are 1, and ask only that the counts be whole.

Branching on one unit gains little, since its twin takes over the fraction. Branching on how many of
them run, or start, leaves no such way out. Every point has whole counts, so this is a relaxation.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from edam_core.arrays import Floats, Ints
from edam_core.solver.model.problem import ADDED_KEYS, Problem, array_of
from edam_core.solver.model.structure import Structure

# Columns that only cost, such as starts, are counted over this many stages.
_SPAN = 24
# Size classes that together span a factor of about ten.
_CLASSES = 16
_DOUBT = 0.05


@dataclass(frozen=True)
class Counts:
    members: csr_array  # [count, column]

    @classmethod
    def of(cls, problem: Problem, structure: Structure, relaxed: Floats) -> "Counts":
        """Blocks far smaller than the largest that is fractional in `relaxed` are not counted."""
        largest = structure.size_class[problem.fractional(relaxed, _DOUBT)].max(initial=0)
        switching, sizeable = structure.weight > 1, structure.size_class >= largest - _CLASSES
        counted = np.flatnonzero(problem.integer & sizeable & (switching | (problem.cost > 0)))
        likeness = [
            array_of(problem.column_keys),
            structure.size_class,
            np.where(switching, structure.stage, structure.stage // _SPAN),
        ]
        kinds, kind = np.unique(np.array(likeness)[:, counted], axis=1, return_inverse=True)
        shape = kinds.shape[1], len(problem.cost)
        return cls(csr_array((np.ones(len(counted)), (kind.ravel(), counted)), shape=shape))

    def of_columns(self, columns: Ints) -> "Counts":
        """For a reduced problem, whose other integers are fixed."""
        return Counts(self.members[:, columns])

    def relaxation(self, problem: Problem) -> Problem:
        """The counts follow the problem's own columns, none of which need be whole."""
        count = self.members.shape[0]
        counting = self._with_rows(problem, np.zeros(count))
        totals = -eye_array(len(counting.row_lower), count, k=-len(problem.row_lower), format="csr")
        return replace(
            counting,
            matrix=csr_array(hstack([counting.matrix, totals], format="csr")),
            cost=np.append(problem.cost, np.zeros(count)),
            lower=np.append(problem.lower, self.members @ problem.lower),
            upper=np.append(problem.upper, self.members @ problem.upper),
            integer=np.arange(len(problem.cost) + count) >= len(problem.cost),
            stage=np.append(problem.stage, np.full(count, -1)),
            suggested=np.full(len(problem.cost) + count, np.nan),
            column_keys=np.append(problem.column_keys, ADDED_KEYS + np.arange(count)),
        )

    def extended(self, x: Floats) -> Floats:
        """A point of the problem as one of its relaxation."""
        return np.append(x, self.members @ x)

    def holding(self, problem: Problem, x: Floats) -> Problem:
        """The problem with every count as it is at `x`."""
        return self._with_rows(problem, np.round(self.members @ x))

    def _with_rows(self, problem: Problem, totals: Floats) -> Problem:
        return replace(
            problem,
            matrix=csr_array(vstack([problem.matrix, self.members], format="csr")),
            row_lower=np.append(problem.row_lower, totals),
            row_upper=np.append(problem.row_upper, totals),
            priced=np.append(problem.priced, np.zeros(len(totals), dtype=bool)),
            row_keys=np.append(problem.row_keys, ADDED_KEYS + np.arange(len(totals))),
        )
