"""Settings under which a market clears as a plain optimisation benchmark does."""

import math

from edam_core.case.settings import Penalties, Settings


def benchmark_settings(least_penalty: float) -> Settings:
    """No bid caps, and the penalty ladder raised as a whole to start at `least_penalty`."""
    ladder = Penalties().model_dump(exclude={"tie_break"})
    scale = max(1, math.ceil(least_penalty / min(ladder.values())))
    return Settings().changed(
        {
            "bids.energy_floor": -math.inf,
            "bids.energy_cap": math.inf,
            # Some benchmarks have costs so small that a tie-break would outweigh them.
            "penalties.tie_break": 0.0,
            **{f"penalties.{rule}": penalty * scale for rule, penalty in ladder.items()},
        }
    )
