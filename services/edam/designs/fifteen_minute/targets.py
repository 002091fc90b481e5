"""IRU and IRD take physical energy to the forecast, plus or minus its uncertainty (DAM15 3.6)."""

from dataclasses import replace

import numpy as np
import polars as pl

from edam_core.arrays import Bools
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind, Scenario
from edam_core.clearing.market import Market, Round
from edam_core.formulation import MarketModel, Penalty
from edam_core.formulation.reserves.imbalance import add_imbalance_requirement
from edam_core.products import IMBALANCE_RESERVES
from edam_core.solver.model import Linear, Solution


class Targets:
    """The losses in the forecast follow the last iteration, which keeps them out of prices."""

    def __init__(self, market: Market) -> None:
        self._market, fleet, locations = market, market.fleet, market.locations
        self._binding: Bools = fleet.horizon.day == 0
        # Only on the main island does reserve count.
        self._forecast = locations.by_area(locations.forecast * locations.bus_on_main_island)
        on_main = locations.bus_on_main_island[locations.bus]
        counts = on_main & ~fleet.is_a(Kind.LOAD, *VIRTUAL_KINDS)
        self._physical = (market.dispatch.energy.injection * counts).sum_by(fleet.area, 1)
        self._losses, self._loss_rounds = np.zeros(len(fleet.horizon)), 0

    def add_to(self, model: MarketModel) -> None:
        market, fleet, settings = self._market, self._market.fleet, model.settings
        for product in IMBALANCE_RESERVES:
            scarcity = settings.pricing.shortage if product.way > 0 else -settings.pricing.surplus
            penalty = Penalty(settings.designs.forecast_penalty, scarcity)
            missed = model.relax(f"{product}_forecast", fleet.areas.ids, penalty, np.inf)
            spare = model.variables(upper=np.full(fleet.areas.shape, np.inf))
            # Reserve beyond the requirement is free, but real time would charge to buy it back.
            model.break_ties(spare * fleet.horizon.hours * settings.penalties.tie_break)
            beyond = product.way * self._reliability - missed + spare
            awards = market.dispatch.awards.mw[product]
            reserve = add_imbalance_requirement(model, fleet, product, awards, beyond)
            market.reserves[product] = replace(reserve, net_export=market.system.net_export)

    def follow_losses(self, at: Round) -> bool:
        market, network = self._market, self._market.settings.network
        injections = at.solution[market.system.scenarios[Scenario.BASE].at_buses]
        losses = (injections * market.locations.bus_on_main_island).sum(axis=0)
        moving = np.abs(losses - self._losses) > network.ac_tolerance_mw
        # While the network is still moving, its own limit on rounds holds for these too.
        self._loss_rounds = 0 if at.moved or at.relaxed else self._loss_rounds + 1
        if not moving.any() or self._loss_rounds > network.ac_max_rounds:
            return False
        self._losses = np.where(moving, losses, self._losses)
        return True

    def frame(self, solution: Solution) -> pl.DataFrame:
        return self._market.fleet.areas.frame(
            binding=self._binding,
            forecast_mw=self._forecast,
            losses_mw=self._losses,
            reliability_mw=solution[self._reliability],
        )

    @property
    def _reliability(self) -> Linear:
        """The forecast less physical energy. After the trading day the balance makes it 0."""
        return (Linear.of(self._forecast + self._losses) - self._physical) * self._binding
