"""The IFM and RUC as one problem, with reliability energy (DAME 3)."""

from edam.designs.common.joint import JointMarket
from edam.designs.common.tables import CORRECTIVE_PREFIX, PREFIX
from edam_core.arrays import Floats
from edam_core.case.designs import COOPTIMIZED
from edam_core.case.model import Case
from edam_core.case.vocabulary import Product
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation.reserves.imbalance import ImbalanceReserve
from edam_core.results.passes import Earlier


class CooptimizedMarket(JointMarket):
    design = COOPTIMIZED
    settles_reliability_energy = True

    def __init__(self, case: Case, earlier: Earlier) -> None:
        super().__init__(case, earlier)
        self._watch_forecast()
        rooms, prefix = [self.reliability.state.headroom], PREFIX + CORRECTIVE_PREFIX
        self.corrected_forecast = tuple(self._correct(self.forecast, rooms, prefix))

    def _add_imbalance_reserves(self) -> dict[Product, ImbalanceReserve]:
        locations = self._add_reliability_energy()
        self._add_forecast(PowerSystem, locations, self.reliability.dispatch.energy.injection)
        return super()._add_imbalance_reserves()

    @property
    def _deployed_from(self) -> PowerSystem:
        return self.forecast

    def _capacity_prices(
        self, reliability: Floats, iru: Floats, ird: Floats
    ) -> tuple[Floats, Floats]:
        return reliability, -reliability
