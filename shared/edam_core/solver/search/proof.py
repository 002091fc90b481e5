"""Raise the bound with HiGHS, where the linear relaxation's is too low."""

from concurrent.futures import Executor, Future
from contextlib import suppress

from edam_core.solver.backends.effort import Effort
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.model.problem import InfeasibleError, NoSolutionError, Point
from edam_core.solver.search.counts import Counts
from edam_core.solver.search.improvement import completed, improve, wander
from edam_core.solver.search.state import Standing

# The parts of the time left, and of the allowed distance, that the counts may use.
_COUNTING_TIME, _COUNTING_GAP = 0.5, 0.7


def prove_by_counts(now: Standing, pool: Executor) -> None:
    """Show that no whole counts are much cheaper than the best point, or else complete them."""
    if (best := now.best) is None:
        return
    counts = Counts.of(now.problem, now.structure, now.relaxation.x)
    seconds = _COUNTING_TIME * now.seconds
    cutoff = best.objective - now.allowed
    effort = Effort(
        absolute_gap=_COUNTING_GAP * now.allowed,
        seconds=seconds,
        cutoff=cutoff,
        watch=lambda _, bound: now.report(best.objective, min(bound, cutoff)),
    )
    proof = pool.submit(solve, counts.relaxation(now.under(cutoff)), effort)
    spare = _search_beside(now, proof)
    found = None
    try:
        bound = (found := proof.result()).bound
    except NoSolutionError as error:
        bound = error.bound
    except InfeasibleError:
        bound = cutoff
    now.bound = max(now.bound, min(bound, cutoff))
    if now.goal.seconds_left <= seconds:
        now.offer(spare)
    if found and found.objective < best.objective and not now.done:
        now.offer(completed(now, counts, found.x[: len(best.x)]))
        improve(now, pool, least_sweeps=3)


def prove(now: Standing, pool: Executor, *, searching: bool) -> None:
    """The whole problem. With `searching`, the second core goes on looking for points."""
    effort = Effort(
        absolute_gap=now.allowed,
        seconds=now.seconds,
        hint=now.best.x if now.best else None,
        watch=now.report,
    )
    proof = pool.submit(solve, now.under(now.best.objective) if now.best else now.problem, effort)
    spare = _search_beside(now, proof) if searching else None
    with suppress(NoSolutionError):
        found = proof.result()
        now.bound = max(now.bound, found.bound)
        now.offer(found)
    if now.goal.seconds_left <= 0:
        now.offer(spare)


def _search_beside(now: Standing, proof: Future[Point]) -> Point | None:
    """What this finds depends on the clock, so it counts only if the proof runs out of time."""
    if (spare := now.best) is None:
        return None
    points = wander(now, spare)
    while not proof.done() and now.goal.seconds_left > 0:
        spare = min(spare, next(points), key=lambda point: point.objective)
    return spare
