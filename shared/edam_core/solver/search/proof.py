"""Branch and bound with HiGHS, for when the LP relaxation's bound is too weak."""

from concurrent.futures import Executor, Future
from contextlib import suppress

from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.options import Options, Solver
from edam_core.solver.model import Point
from edam_core.solver.model.problem import InfeasibleError, NoSolutionError
from edam_core.solver.search.counts import Counts
from edam_core.solver.search.local_search import completed, improve, iterated_search
from edam_core.solver.search.state import SearchState

# The shares of the time left, and of the allowed gap, that the count relaxation may use.
_COUNTING_TIME, _COUNTING_GAP = 0.5, 0.7


def prove_by_counts(state: SearchState, pool: Executor) -> None:
    """Take a bound from the count relaxation, and try to make its solution an incumbent."""
    if (best := state.incumbent) is None:
        return
    counts = Counts.of(state.problem, state.structure, state.relaxation.x)
    seconds = _COUNTING_TIME * state.seconds
    cutoff = best.objective - state.max_gap
    options = Options(
        absolute_gap=_COUNTING_GAP * state.max_gap,
        seconds=seconds,
        cutoff=cutoff,
        watch=lambda _, bound: state.report(best.objective, min(bound, cutoff)),
    )
    proof = pool.submit(solve, counts.relaxation(state.with_cutoff(cutoff)), options)
    fallback = _search_meanwhile(state, proof)
    found = None
    try:
        bound = (found := proof.result()).bound
    except NoSolutionError as error:
        bound = error.bound
    except InfeasibleError:
        bound = cutoff
    state.bound = max(state.bound, min(bound, cutoff))
    if state.goal.seconds_left <= seconds:
        state.offer(fallback)
    if found and found.objective < best.objective and not state.done:
        state.offer(completed(state, counts, found.x[: len(best.x)]))
        improve(state, pool, least_sweeps=3)


def prove(state: SearchState, pool: Executor, *, searching: bool) -> None:
    """Solve the whole problem. With `searching`, local search goes on in a second thread."""
    problem, hint = state.problem, None
    if state.incumbent:
        problem, hint = state.with_cutoff(state.incumbent.objective), state.incumbent.x
    options = Options(Solver.HIGHS, state.max_gap, state.seconds, hint=hint, watch=state.report)
    proof = pool.submit(solve, problem, options)
    fallback = _search_meanwhile(state, proof) if searching else None
    with suppress(NoSolutionError):
        found = proof.result()
        state.bound = max(state.bound, found.bound)
        state.offer(found)
    if state.goal.seconds_left <= 0:
        state.offer(fallback)


def _search_meanwhile(state: SearchState, proof: Future[Point]) -> Point | None:
    """Search until the proof ends. That is not deterministic, so it only serves on a timeout."""
    if (fallback := state.incumbent) is None:
        return None
    points = iterated_search(state, fallback)
    while not proof.done() and state.goal.seconds_left > 0:
        fallback = min(fallback, next(points), key=lambda point: point.objective)
    return fallback
