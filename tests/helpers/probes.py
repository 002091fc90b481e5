"""Confirm a price by moving a little of its product in the pricing LP itself."""

from dataclasses import replace

import polars as pl

from edam_core.case.tables import CASE_TABLES
from edam_core.clearing.forward import forward_market
from edam_core.clearing.residual import residual_market
from edam_core.clearing.residual_case import residual_case
from edam_core.clearing.solving import goal_of, market_result, scheduled
from edam_core.formulation import Fleet, Offers
from edam_core.results.passes import quiet
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.pricing import pricing_problem

# Probes bid far past every penalty, so that no schedule uses them.
NEVER = 1e6
STEP_MW = 5e-4


def with_rows(case, **tables):
    added = {name: CASE_TABLES[name].of(rows) for name, rows in tables.items()}
    joined = {name: pl.concat([case[CASE_TABLES[name]], rows]) for name, rows in added.items()}
    return case.with_tables(**joined)


def with_probes(case, node, kind="generator"):
    """Adds `probe`, which could supply anything at the node, and `drain`, which could draw."""
    owner = {"coordinator": case[CASE_TABLES["resources"]]["coordinator"][0], "node": node}
    common = {**owner, "max_mw": 1, "frequency_responsive": False}
    products = ("iru", "ird", "rcu") if kind == "generator" else ()
    return with_rows(
        case,
        resources=[
            {"resource": "probe", "kind": kind, **common},
            {"resource": "drain", "kind": "participating_load", **common},
        ],
        energy_bids=[
            {"resource": "probe", "to_mw": 1, "price": NEVER},
            {"resource": "drain", "to_mw": 1, "price": -NEVER},
        ],
        capacity_bids=[
            {"resource": "drain" if p == "ird" else "probe", "product": p, "mw": 1, "price": NEVER}
            for p in products
        ],
    )


class PricingRun:
    """A cleared market, with its integers and linearisation fixed."""

    def __init__(self, market):
        self.market = market
        outcome = scheduled(market, goal_of(market.fleet.case.settings, quiet))
        self.result = market_result(market, outcome)
        epsilon = market.fleet.case.settings.pricing.epsilon_mw
        self.problem = pricing_problem(outcome.model, outcome.solution, epsilon)

    @classmethod
    def forward(cls, case, earlier=None):
        fleet = Fleet(case)
        return cls(forward_market(fleet, Offers.submitted(fleet), earlier or {}))

    @classmethod
    def residual(cls, case, earlier):
        fleet = Fleet(residual_case(case))
        return cls(residual_market(fleet, Offers.submitted(fleet), earlier))

    def price(self, node, column, interval):
        return self.result.tables["prices"].filter(node=node)[column][interval]

    def element(self, by_resource, resource, interval):
        return by_resource[self.market.fleet.axis.positions([resource])[0], interval]

    def saving(self, by_resource, resource, interval):
        return self.saving_from([self.element(by_resource, resource, interval)], interval)

    def saving_from(self, elements, interval):
        """Per MW and hour, from `STEP_MW` of each variable that was at 0, given for nothing."""
        columns = [element.terms.indices.item() for element in elements]

        def least_cost(mw):
            held = {name: getattr(self.problem, name).copy() for name in ("cost", "lower", "upper")}
            held["cost"][columns] = 0
            held["lower"][columns] = held["upper"][columns] = mw
            return solve(replace(self.problem, **held)).objective

        hours = self.market.fleet.horizon.hours[interval]
        return (least_cost(0) - least_cost(STEP_MW)) / STEP_MW / hours


def marginal_values(case, node, interval=0, earlier=None):
    """The LMP, the saving from a little free supply, and the cost of a little more demand."""
    run = PricingRun.forward(with_probes(case, node), earlier)
    energy = run.market.dispatch.energy
    return (
        run.price(node, "lmp", interval),
        run.saving(energy.supplied, "probe", interval),
        -run.saving(energy.withdrawn, "drain", interval),
    )
