"""The decisions about each resource, which its limits tie together."""

from dataclasses import dataclass

from edam_core.formulation.awards import Awards
from edam_core.formulation.commitment import Commitment
from edam_core.formulation.energy import Energy
from edam_core.solver.expression import Linear


@dataclass(frozen=True)
class Dispatch:
    commitment: Commitment
    energy: Energy
    awards: Awards
    # The minimum load that IRD may span, because the unit could be shut down (DAM15 3.12).
    spanned: Linear | float = 0.0
