"""The decisions about each resource, which its limits tie together."""

from dataclasses import dataclass

from edam_core.formulation.awards import Awards
from edam_core.formulation.commitment import Commitment
from edam_core.formulation.energy import Energy


@dataclass(frozen=True)
class Dispatch:
    commitment: Commitment
    energy: Energy
    awards: Awards
