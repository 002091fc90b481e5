"""Positions in groups, to do alike work once and large work in parts."""

import numpy as np

from edam_core.arrays import Bools, Floats, Ints


def alike(values: Bools | Floats) -> list[Ints]:
    """Groups of the columns that are equal."""
    groups: dict[bytes, list[int]] = {}
    for position, column in enumerate(values.T):
        groups.setdefault(column.tobytes(), []).append(position)
    return [np.array(group) for group in groups.values()]


def in_blocks(positions: Ints, size: int) -> list[Ints]:
    return [positions[first : first + size] for first in range(0, len(positions), size)]
