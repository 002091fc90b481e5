"""The decisions about each resource, which its limits tie together."""

from dataclasses import dataclass

from edam_core.formulation.dispatch.awards import Awards
from edam_core.formulation.dispatch.commitment import UnitCommitment
from edam_core.formulation.dispatch.energy import Energy
from edam_core.solver.model import Linear


@dataclass(frozen=True)
class ResourceDispatch:
    commitment: UnitCommitment
    energy: Energy
    awards: Awards
    # The minimum load that IRD may span, because the unit could be shut down (DAM15 3.12).
    spanned: Linear | float = 0.0
