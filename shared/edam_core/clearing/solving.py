"""Run a pass's problem through the solver, and package what comes out."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import polars as pl
import polars.selectors as cs

from edam_core.case.settings import Settings
from edam_core.clearing.market import Market
from edam_core.formulation import MarketModel
from edam_core.results.market_tables import RELAXATIONS
from edam_core.results.passes import PassError, PassResult, Progress, Summary
from edam_core.schema import Table
from edam_core.solver.iteration import Outcome, optimise
from edam_core.solver.model.problem import Basis, InfeasibleError, NoSolutionError
from edam_core.solver.pricing import priced
from edam_core.solver.search.goal import Goal


def goal_of(settings: Settings, progress: Progress) -> Goal:
    """Starts the pass's clock."""
    deadline = time.monotonic() + settings.solver.time_limit_seconds
    return Goal(settings.solver.gap, deadline, progress, settings.solver.commitment)


def clear(market: Market, goal: Goal) -> PassResult:
    """The scheduling run, and then the pricing run."""
    outcome = scheduled(market, goal)
    goal.progress("pricing", outcome.gap)
    return market_result(market, outcome)


def scheduled(market: Market, goal: Goal, basis: Basis | None = None) -> Outcome[MarketModel]:
    with failing_as_pass():
        return optimise(market, goal, basis=basis)


def market_result(market: Market, outcome: Outcome[MarketModel]) -> PassResult:
    solution = priced(outcome.model, outcome.solution, market.settings.pricing.epsilon_mw)
    found = {table: frame for read in market.tables for table, frame in read(solution).items()}
    found[RELAXATIONS] = outcome.model.relaxations(solution)
    return pass_result(outcome, found, dict.fromkeys(n for notes in market.notes for n in notes()))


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
