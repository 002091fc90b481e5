"""What the `fifteen-minute` design pays for its bundles in real time (DAM15 4)."""

from collections.abc import Callable, Iterator

import numpy as np

from edam_core.arrays import Floats
from edam_core.case.tables.realtime import FLEXIBLE_RAMP
from edam_core.case.vocabulary import Product

Column = Callable[[str], Floats]


def bundles_due(
    day_ahead: Column, fmm: Column, rtd: Column, uninstructed: Floats, physical: Floats
) -> Iterator[tuple[str, Floats]]:
    """[resource, interval] $ per hour, positive for a charge. `physical` is 1 or 0."""
    for product, name in FLEXIBLE_RAMP.items():
        way, award, price = 1 if product == Product.IRU else -1, f"{product}_mw", f"{product}_price"
        for market, before, after in (("fmm", day_ahead, fmm), ("rtd", fmm, rtd)):
            yield f"{market}_{name}_award", (before(award) - after(award)) * after(price)
            undone = before("energy_mw") - after("energy_mw")
            yield f"{market}_{name}_energy", way * undone * after(price) * physical
        yield f"{name}_no_pay", np.clip(way * uninstructed, 0, rtd(award)) * rtd(price)
        against = np.maximum(-way * uninstructed, 0)
        yield f"uninstructed_{name}_energy", against * rtd(price) * physical
