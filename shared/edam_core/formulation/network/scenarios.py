"""The sets of injections under which the network limits must hold (EDAM 10)."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools
from edam_core.case.settings import Settings
from edam_core.case.vocabulary import Scenario
from edam_core.formulation import Locations
from edam_core.products import Product, Way
from edam_core.solver.model import Linear


@dataclass(frozen=True)
class Injections:
    by_resource: Linear
    # By bus: what is not a resource's, such as DC lines and an area's shortfall.
    other: Linear
    at_buses: Linear
    # The intervals in which the scenario applies.
    active: Bools

    @classmethod
    def base(cls, locations: Locations, by_resource: Linear, other: Linear) -> "Injections":
        always = np.ones(other.shape[1], dtype=bool)
        return cls(by_resource, other, locations.at_buses(by_resource) + other, always)

    def deploying(
        self, locations: Locations, awards: Linear, uncertainty: Linear, active: Bools
    ) -> "Injections":
        """These injections with awards dispatched to meet a rise in net load at each bus."""
        at_buses = self.at_buses + locations.at_buses(awards) - uncertainty
        return Injections(self.by_resource + awards, self.other - uncertainty, at_buses, active)


DEPLOYMENTS = {Way.UP: Scenario.UP, Way.DOWN: Scenario.DOWN}


def deployed(settings: Settings, product: Product) -> float:
    """The change in injection that its scenario makes of each MW awarded."""
    return float(product.way * settings.of(product.terms.deployment))
