"""The market model, one file per family of constraints."""

from edam_core.formulation.fleet import Fleet
from edam_core.formulation.locations import Locations
from edam_core.formulation.market_model import MarketModel, Penalty
from edam_core.formulation.offers import Offers

__all__ = ["Fleet", "Locations", "MarketModel", "Offers", "Penalty"]
