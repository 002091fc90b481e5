"""Test each area's sufficiency, and work out what it may export."""

import numpy as np
import polars as pl

from edam.rse.export_limit import available_by_area, net_export_limit
from edam.rse.problem import SufficiencyProblem
from edam.rse.search import least_shortfall
from edam_core.adequacy.must_offer import must_offer_gaps
from edam_core.arrays import Floats
from edam_core.case.model import Case
from edam_core.case.vocabulary import Kind
from edam_core.clearing.solving import failing_as_pass, goal_of, pass_result
from edam_core.formulation.areas.group_limits import within_interconnections
from edam_core.products import SERVICES, UPWARD_SERVICES, Product, Way
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult, Progress, quiet
from edam_core.solver.model import Linear, Solution

_FAILING_MW = 1e-4


def run(case: Case, earlier: Earlier, progress: Progress = quiet) -> PassResult:
    goal, problem = goal_of(case.settings, progress), SufficiencyProblem(case)
    with failing_as_pass():
        least = least_shortfall(problem, goal)
    solution = least.solution

    available = np.minimum(*(solution[room] for room in problem.headroom))
    slack = {**problem.shortfall, **problem.services.shortfall}
    shortfall = {p: np.where(solution[s] > _FAILING_MW, solution[s], 0) for p, s in slack.items()}
    relaxations = least.model.relaxations(solution)
    found = {
        tables.SUFFICIENCY: _verdicts(problem, solution, available, shortfall),
        tables.SUFFICIENCY_PRODUCTS: _products(problem, solution, available, shortfall),
        tables.SUFFICIENCY_SCHEDULES: _schedules(problem, solution, available),
        tables.MUST_OFFER: must_offer_gaps(case),
        tables.RELAXATIONS: relaxations.filter(
            ~pl.col("rule").is_in([*map(str, SERVICES), "sufficiency_up", "sufficiency_down"])
        ),
    }
    return pass_result(least, found)


def _verdicts(
    problem: SufficiencyProblem, solution: Solution, available: Floats, shortfall: dict[str, Floats]
) -> pl.DataFrame:
    up = np.sum([shortfall[product] for product in ("up", *UPWARD_SERVICES)], axis=0)
    down = shortfall["down"] + shortfall[Product.REG_DOWN]
    spare = available_by_area(problem, available, solution)
    return problem.fleet.areas.frame(
        passed_up=up == 0,
        passed_down=down == 0,
        up_shortfall_mw=up,
        down_shortfall_mw=down,
        forecast_mw=problem.forecast,
        losses_mw=problem.losses,
        eligible_export_mw=problem.paths.net @ problem.paths.eligible_energy,
        available_mw=spare,
        net_export_limit_mw=net_export_limit(problem, spare, up),
        **{f"{product}_requirement_mw": mw for product, mw in problem.uncertainty.items()},
    )


def _products(
    problem: SufficiencyProblem, solution: Solution, available: Floats, shortfall: dict[str, Floats]
) -> pl.DataFrame:
    room, awards = problem.state.headroom, problem.dispatch.awards
    above, below = solution[room.capacity_up], solution[room.capacity_down]
    unused: dict[str, Floats] = {
        "up": available,
        "down": np.minimum(below, solution[room.economic_down]),
    }
    for service in SERVICES:
        unsold = awards.most[service] - solution[awards.mw[service]]
        unused[service] = np.minimum(unsold, above if service.way is Way.UP else below)
    used = solution[problem.dispatch.energy.injection + awards.held(Way.UP)]
    for product in ("up", *UPWARD_SERVICES):
        unused[product] = within_interconnections(problem.fleet, unused[product], used)
    requirement = {**problem.target, **problem.services.regions.requirement}
    margin = {**problem.margin, **problem.services.margin}
    frames = (
        problem.fleet.areas.frame(
            requirement_mw=requirement[product],
            shortfall_mw=shortfall[product],
            surplus_mw=(shortfall[product] == 0)
            * np.maximum(solution[margin[product] + problem.by_area(Linear.of(mw))], 0),
        ).with_columns(product=pl.lit(str(product)))
        for product, mw in unused.items()
    )
    return pl.concat(frames).sort("interval_start", maintain_order=True)


def _schedules(problem: SufficiencyProblem, solution: Solution, available: Floats) -> pl.DataFrame:
    fleet, dispatch = problem.fleet, problem.dispatch
    return fleet.axis.frame(
        online=solution[dispatch.commitment.online].round(),
        energy_mw=solution[dispatch.energy.injection],
        curtailed_mw=solution[dispatch.energy.curtailed],
        charge_mwh=np.where(fleet.is_a(Kind.STORAGE), solution[problem.state.charge], np.nan),
        available_mw=available,
        **{f"{product}_mw": solution[mw] for product, mw in dispatch.awards.mw.items()},
    )
