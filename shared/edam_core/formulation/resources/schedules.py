"""Commitment and energy, with what plants and pumps add to those of a plain unit."""

import numpy as np

from edam_core.arrays import Floats
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import Committed, Energy, Segments, UnitCommitment
from edam_core.formulation.dispatch.commitment import add_status, unit_run_times
from edam_core.formulation.dispatch.energy import add_output
from edam_core.formulation.dispatch.start_tiers import StartTiers
from edam_core.formulation.resources.plants import add_choice_of_configuration, add_plants
from edam_core.formulation.resources.pumps import add_pumping, with_pumped_energy
from edam_core.solver.model import Linear


def add_commitment(
    model: MarketModel, fleet: Fleet, kept: Committed | None = None
) -> UnitCommitment:
    tiers = StartTiers.of(fleet)
    times = unit_run_times(fleet, tiers)
    status = add_status(model, fleet, times, tiers, kept)
    plants = add_plants(model, fleet, status)
    if kept is not None and np.any(kept.one_of):
        add_choice_of_configuration(model, plants, status, np.asarray(kept.one_of))
    pumping = add_pumping(model, fleet, status.online, kept)
    from_off, to_off = status.start - plants.entering, status.stop - plants.leaving
    return UnitCommitment(
        status.online, status.start, status.stop, from_off, to_off, pumping, plants, times, tiers
    )


def add_energy(
    model: MarketModel,
    fleet: Fleet,
    commitment: UnitCommitment,
    segments: Segments,
    curtailed: Floats | Linear | None = None,
) -> Energy:
    output = add_output(model, fleet, commitment, segments, curtailed)
    return with_pumped_energy(fleet, output, commitment.pumping)
