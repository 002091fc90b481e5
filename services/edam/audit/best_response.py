"""What each price taker would gain by leaving its schedule: one small LP each, solved together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from edam.audit.curves import Curve
from edam.audit.linear import Rule
from edam.audit.lp import maximise
from edam_core.arrays import Bools, Floats, Ints

# The simplex method is slower than linear in the size, so large fleets are solved in batches.
_BATCH_MOVES = 10_000


@dataclass(frozen=True)
class Choice:
    """A quantity that may move along its curve. One with no `price` only follows the others."""

    value: Floats
    curve: Curve
    price: Floats | None = None


Choices = Mapping[str, Choice]


@dataclass(frozen=True)
class _Moves:
    """Each segment's room up and down, as the LP's variables."""

    effect: csr_array
    room: Floats
    profit: Floats
    row: Ints
    interval: Ints


def gains(
    choices: Choices,
    rules: Iterable[Rule],
    owner: Ints,
    hours: Floats,
    tolerance: float,
) -> Floats:
    """[row, interval] $ gained, beyond `tolerance` for each MW moved. NaN if the LP fails.

    Rows with the same `owner` decide together. A quantity that is not a choice stays as it is.
    """
    moves = _moves(choices, hours, tolerance)
    gain = np.zeros((len(owner), len(hours)))
    tempted = np.isin(owner, owner[moves.row[moves.profit > 0]])
    if not tempted.any():
        return gain
    matrix, slack, rule_row = _rows(list(choices), rules, tempted[:, None], gain.shape)
    matrix = csr_array(matrix @ moves.effect)
    load = np.bincount(owner[moves.row], tempted[moves.row], owner.max() + 1)
    batch = np.where(tempted, (np.cumsum(load) // _BATCH_MOVES)[owner], -1)
    for number in np.unique(batch[tempted]):
        rows = np.flatnonzero(batch[rule_row] == number)
        chosen = np.flatnonzero(batch[moves.row] == number)
        profit = moves.profit[chosen]
        moved = _maximise(profit, matrix[rows][:, chosen], slack[rows], moves.room[chosen])
        np.add.at(gain, (moves.row[chosen], moves.interval[chosen]), profit * moved)
    return gain


def _moves(choices: Choices, hours: Floats, tolerance: float) -> _Moves:
    parts = []
    for position, choice in enumerate(choices.values()):
        curve, paid = choice.curve, choice.price is not None
        reached = curve.reached(choice.value)
        margin = curve.spread(choice.price) - curve.price if choice.price is not None else 0.0
        for sign, room in ((1.0, curve.high - reached), (-1.0, reached - curve.low)):
            columns = position, curve.cells, sign, room, sign * margin - tolerance * paid
            parts.append(np.stack(np.broadcast_arrays(*columns))[:, room > 0])
    positions, flat, signs, rooms, margins = np.hstack(parts)
    cells, size = flat.astype(np.int64), next(iter(choices.values())).value.size
    row, interval = np.divmod(cells, len(hours))
    entries = positions.astype(np.int64) * size + cells, np.arange(len(cells))
    effect = csr_array((signs, entries), shape=(len(choices) * size, len(cells)))
    return _Moves(effect, rooms, margins * hours[interval], row, interval)


def _rows(
    quantities: Sequence[str], rules: Iterable[Rule], among: Bools, shape: tuple[int, ...]
) -> tuple[csr_array, Floats, Ints]:
    """The rules' derivatives, the slack that the schedule leaves in them, and whose they are."""
    size = shape[0] * shape[1]
    blocks, slacks, owners = [], [], []
    for rule in rules:
        applies = among & rule.where & np.isfinite(rule.excess.value)
        terms = [term for term in rule.excess.terms if term.quantity in quantities]
        if not terms or not applies.any():
            continue
        slopes = np.concatenate([np.broadcast_to(term.slope, shape)[applies] for term in terms])
        columns = [quantities.index(term.quantity) * size + term.cells[applies] for term in terms]
        count = int(applies.sum())
        entries = np.tile(np.arange(count), len(terms)), np.concatenate(columns)
        block = csr_array((slopes, entries), shape=(count, len(quantities) * size))
        slack = np.zeros(count) if rule.exact else np.maximum(-rule.excess.value[applies], 0)
        for side in (block, -block) if rule.exact else (block,):
            blocks.append(side)
            slacks.append(slack)
            owners.append(np.nonzero(applies)[0])
    return csr_array(vstack(blocks)), np.concatenate(slacks), np.concatenate(owners)


def _maximise(profit: Floats, matrix: csr_array, slack: Floats, room: Floats) -> Floats:
    used = np.flatnonzero(np.diff(matrix.indptr))
    rows = np.full(len(used), -np.inf), slack[used]
    return maximise(profit, (np.zeros_like(room), room), matrix[used], rows)
