"""The decisions about each resource: commitment, energy and awards."""

from edam_core.formulation.dispatch.awards import Awards
from edam_core.formulation.dispatch.commitment import Committed, UnitCommitment
from edam_core.formulation.dispatch.energy import Energy, Segments
from edam_core.formulation.dispatch.schedule import ResourceDispatch

__all__ = ["Awards", "Committed", "Energy", "ResourceDispatch", "Segments", "UnitCommitment"]
