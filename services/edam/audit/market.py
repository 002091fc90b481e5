"""A case as the auditor reads it. Each part is built when a check first needs it."""

from functools import cached_property

import polars as pl

from edam.audit.areas.imbalance import ImbalanceReserve
from edam.audit.areas.services import Regions
from edam.audit.areas.shared_limits import SharedLimit, shared_limits
from edam.audit.areas.transfers import PublishedTransfers
from edam.audit.inputs import Inputs
from edam.audit.network.model import Network
from edam.audit.network.state import AcSolver
from edam.audit.resources.fleet import Fleet
from edam.audit.resources.offers import Offers
from edam_core.products import IMBALANCE_RESERVES
from edam_core.results.market_tables import MITIGATED_BIDS
from edam_core.results.passes import Earlier


class Market:
    # $/MWh. The pricing run moves slacks by a hair, which small shift factors can magnify.
    price_tolerance = 0.01

    def __init__(self, case: Inputs) -> None:
        self.case = case
        self.fleet = Fleet(case)
        self.network = Network(self.fleet)
        self.transfers = PublishedTransfers(self.network)
        self.ac = AcSolver(case)

    def offers(self, earlier: Earlier, *mitigations: str) -> Offers:
        """The bids after those of the named passes that were run."""
        tables = [earlier[name][MITIGATED_BIDS] for name in mitigations if name in earlier]
        changed = [table for table in tables if table.height]
        return Offers(self.fleet, pl.concat(changed)) if changed else self._submitted

    @cached_property
    def regions(self) -> Regions:
        return Regions(self.network)

    @cached_property
    def imbalance(self) -> dict[str, ImbalanceReserve]:
        return {product: ImbalanceReserve(self.network, product) for product in IMBALANCE_RESERVES}

    @cached_property
    def shared_limits(self) -> list[SharedLimit]:
        return shared_limits(self.fleet, self.network.areas, self.transfers)

    @cached_property
    def _submitted(self) -> Offers:
        return Offers(self.fleet, MITIGATED_BIDS.empty())
