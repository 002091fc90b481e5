"""Small commitment problems, at the start of a search."""

import numpy as np

from edam_core.clearing.forward import forward_market
from edam_core.formulation import Fleet, Offers
from edam_core.results.passes import quiet
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.presolve import presolve
from edam_core.solver.search.goal import Goal
from edam_core.solver.search.state import SearchState
from tests.helpers.markets import Market


def search_state(problem):
    return SearchState(problem, solve(problem.relaxed()), lambda _: 1.0, Goal(0.0, np.inf, quiet))


def search_state_of(market):
    fleet = Fleet(market.case())
    model = forward_market(fleet, Offers.submitted(fleet), {}).model()
    return search_state(presolve(model.problem()).problem)


def peaky(loads, market=None, at="A"):
    """100 MW at $10, and a unit that costs $100 to start and $500 an hour for its least 10 MW."""
    market = (market or Market(len(loads))).load(loads, at).unit(f"base_{at}", 100, 10, at)
    costs = {"min_mw": 10, "min_load_cost": 500, "start_cost": 100}
    return market.unit(f"peaker_{at}", 100, 50, at, min_up_hours=3, **costs)
