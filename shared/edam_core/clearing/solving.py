"""Run a pass's problem through the solver, and package what comes out."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import polars as pl
import polars.selectors as cs

from edam_core.case.settings import Settings
from edam_core.formulation.market_model import MarketModel
from edam_core.results.passes import PassError, PassResult, Progress, Summary
from edam_core.schema import Table
from edam_core.solver.iteration import Outcome, Refinable, optimise
from edam_core.solver.model.problem import Basis, InfeasibleError, NoSolutionError
from edam_core.solver.search.goal import Goal


def goal_of(settings: Settings, progress: Progress) -> Goal:
    """Starts the pass's clock."""
    deadline = time.monotonic() + settings.solver.time_limit_seconds
    return Goal(settings.solver.gap, deadline, progress, settings.solver.commitment)


def scheduled(
    market: Refinable[MarketModel],
    goal: Goal,
    start: Outcome[MarketModel] | None = None,
    basis: Basis | None = None,
) -> Outcome[MarketModel]:
    with failing_as_pass():
        return optimise(market, goal, start.integers if start else None, basis)


@contextmanager
def failing_as_pass() -> Iterator[None]:
    """Turn the solver's failures into errors that a user can act on."""
    try:
        yield
    except InfeasibleError as error:
        raise PassError(
            "no schedule satisfies the commitment rules: look for must-run or self-scheduled "
            "intervals that run times, start limits or transitions rule out"
        ) from error
    except NoSolutionError as error:
        raise PassError(f"the solver found no schedule ({error}); allow it more time") from error


def pass_result(
    outcome: Outcome[MarketModel], tables: Mapping[Table, pl.DataFrame], notes: Iterable[str] = ()
) -> PassResult:
    summary = Summary(
        status=outcome.status,
        objective=round(outcome.objective, 6),
        bound=round(outcome.bound, 6),
        gap=round(outcome.gap, 9),
        variables=outcome.model.width,
        rows=outcome.model.height,
        notes=tuple(notes),
    )
    return PassResult.of(summary, {table: denoised(frame) for table, frame in tables.items()})


def denoised(frame: pl.DataFrame) -> pl.DataFrame:
    """Without the solver's last digits, and without negative zeros."""
    rounded = cs.float().round(9)
    return frame.with_columns(pl.when(rounded == 0).then(0.0).otherwise(rounded).name.keep())
