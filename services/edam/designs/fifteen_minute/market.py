"""Quarter hours, with imbalance reserve measured from the demand forecast (DAM15 3)."""

from dataclasses import replace

import numpy as np
import polars as pl

from edam.designs.common.market import FootprintMarket
from edam.designs.common.tables import BINDING_STARTS, TARGETS
from edam.designs.fifteen_minute.minimum_load import add_shutdown_option
from edam_core.arrays import Bools, Floats
from edam_core.case.designs import FIFTEEN_MINUTE
from edam_core.case.model import Case
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind, Product, Scenario
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.market_model import MarketModel, Penalty
from edam_core.formulation.reserves.imbalance import ImbalanceReserve, add_imbalance_requirement
from edam_core.formulation.windows import ROUNDING
from edam_core.results.passes import Earlier
from edam_core.schema import Table
from edam_core.solver.model.builder import Solution
from edam_core.solver.model.expression import Linear


class FifteenMinuteMarket(FootprintMarket):
    design = FIFTEEN_MINUTE

    _could_stop: Linear
    _losses: Floats
    _loss_rounds = 0

    def __init__(self, case: Case, earlier: Earlier) -> None:
        super().__init__(case, earlier)
        # Corrective capacity is a service that needs the unit online, too.
        falls, width = self.corrective.down, self.fleet.usable.operating.width
        self.core.require(
            "could_stop", falls <= (1 - self._could_stop) * width, falls.term_count > 0
        )

    def model(self) -> MarketModel:
        model = super().model()
        self.imbalance = self._add_targets(model)
        return model

    def relinearise(self, solution: Solution, *, relaxed: bool) -> bool:
        """The losses in the forecast follow the last iteration, which keeps them out of prices."""
        network, moved = self.core.settings.network, super().relinearise(solution, relaxed=relaxed)
        injections = solution[self.system.scenarios[Scenario.BASE].at_buses]
        losses = (injections * self.locations.bus_on_main_island).sum(axis=0)
        moving = np.abs(losses - self._losses) > network.ac_tolerance_mw
        # While the network is still moving, its own limit on rounds holds for these too.
        self._loss_rounds = 0 if moved or relaxed else self._loss_rounds + 1
        if not moving.any() or self._loss_rounds > network.ac_max_rounds:
            return moved
        self._losses = np.where(moving, losses, self._losses)
        return True

    def _add_dispatch(self) -> ResourceDispatch:
        dispatch = super()._add_dispatch()
        self._could_stop = add_shutdown_option(self.core, self.fleet, dispatch)
        return replace(dispatch, spanned=self._could_stop * self.fleet.operating.floor)

    def _needed(self, product: Product) -> Bools:
        """Reserve covers the gap to the forecast even where there is no uncertainty."""
        return self._binding | super()._needed(product)

    def _add_imbalance_reserves(self) -> dict[Product, ImbalanceReserve]:
        """The rows follow the losses, so they are not in the core."""
        self._losses = np.zeros(len(self.fleet.horizon))
        return self._add_targets(self.core.fork())

    def _add_targets(self, model: MarketModel) -> dict[Product, ImbalanceReserve]:
        fleet, settings, reserves = self.fleet, model.settings, {}
        for product, way in ((Product.IRU, 1), (Product.IRD, -1)):
            scarcity = settings.pricing.shortage if way > 0 else -settings.pricing.surplus
            penalty = Penalty(settings.designs.forecast_penalty, scarcity)
            missed = model.relax(f"{product}_forecast", fleet.areas.ids, penalty, np.inf)
            spare = model.variables(upper=np.full(fleet.areas.shape, np.inf))
            # Reserve beyond the requirement is free, but real time would charge to buy it back.
            model.break_ties(spare * fleet.horizon.hours * settings.penalties.tie_break)
            beyond = way * self._reliability - missed + spare
            awards = self.dispatch.awards.mw[product]
            reserve = add_imbalance_requirement(model, fleet, product, awards, beyond)
            reserves[product] = replace(reserve, net_export=self.system.net_export)
        return reserves

    @property
    def _binding(self) -> Bools:
        return np.asarray(self.fleet.horizon.day == 0)

    @property
    def _reliability(self) -> Linear:
        """The forecast less physical energy. After the trading day the balance makes it 0."""
        fleet, on_main = self.fleet, self.locations.bus_on_main_island[self.locations.bus]
        physical = self.dispatch.energy.injection * (
            on_main & ~fleet.is_a(Kind.LOAD, *VIRTUAL_KINDS)
        )
        return (self._forecast + self._losses - physical.sum_by(fleet.area, 1)) * self._binding

    @property
    def _forecast(self) -> Floats:
        """That of the main island, where alone reserve counts."""
        return self.locations.by_area(self.locations.forecast * self.locations.bus_on_main_island)

    def _tables(self, solution: Solution) -> dict[Table, pl.DataFrame]:
        targets = self.fleet.areas.frame(
            binding=self._binding,
            forecast_mw=self._forecast,
            losses_mw=self._losses,
            reliability_mw=solution[self._reliability],
        )
        starts = self._binding_starts(solution)
        return super()._tables(solution) | {TARGETS: targets, BINDING_STARTS: starts}

    def _binding_starts(self, solution: Solution) -> pl.DataFrame:
        """Those that must begin before the next day's market publishes."""
        fleet, status, horizon = self.fleet, self.dispatch.commitment, self.fleet.horizon
        was_online = solution[status.online.previous(status.times.initially_online[:, 0])] > 0.5
        stopped = np.where(was_online, horizon.elapsed_hours, -status.times.initial_hours)
        offline_hours = horizon.elapsed_hours - np.maximum.accumulate(stopped, axis=1)
        needed = status.tiers.hours_needed(np.arange(len(fleet.axis))[:, None], offline_hours)
        published = horizon.hours[self._binding].sum() - self.core.settings.commitment.notice_hours
        early = horizon.elapsed_hours - needed < published - ROUNDING
        ordered = (solution[status.from_off] > 0.5) & ~self._binding & early
        lead = (3600 * pl.col("hours")).round()
        return (
            fleet.axis.frame(hours=needed)
            .filter(ordered.T.ravel())
            .select(
                "interval_start",
                "resource",
                begins=pl.col("interval_start") - pl.duration(seconds=lead),
            )
        )
