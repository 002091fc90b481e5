"""Everything that one run is given."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from edam.realtime.market.plan import Plan
from edam.realtime.market.sufficiency import RampTest
from edam_core.arrays import Bools, Floats
from edam_core.formulation import Fleet
from edam_core.formulation.dispatch import Committed
from edam_core.handover.market_case import MarketDay
from edam_core.products import Product


@dataclass(frozen=True)
class Terms:
    """`fleet` and the arrays cover the run's own intervals."""

    day: MarketDay
    fleet: Fleet
    plan: Plan
    committed: Committed
    # The injection that an earlier run fixed, and NaN where none did.
    held: Floats
    # [resource, 1]: the most output in the last interval that leaves time for a later stop.
    most_final_output: Floats
    # By area, for each direction.
    passed: Mapping[Product, Bools]
    # Only the FMM makes the tests.
    tests: Mapping[Product, RampTest]
    # The bids that the FMM has mitigated, which RTD takes over.
    mitigated: pl.DataFrame | None = None
