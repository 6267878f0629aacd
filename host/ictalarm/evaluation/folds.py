"""Divides a patient's EEG so that all of it is scored once, by a profile that never saw it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ictalarm.datasets import Excerpt, Record

# Left unused on each side of a scored stretch: it covers windows, filters and lead-in.
GUARD_S = 30.0
_FEWEST_FOLDS = 4
_SHORTEST_PIECE_S = 120.0


class Fold(NamedTuple):
    scored: tuple[Excerpt, ...]
    fitted_on: tuple[Excerpt, ...]


def folds(records: Sequence[Record]) -> list[Fold]:
    """A fold for each record with seizures; seizure-free EEG is shared out among the folds."""
    groups = [[record.whole()] for record in records if record.seizures]
    count = max(len(groups), _FEWEST_FOLDS)
    pieces = _pieces([record for record in records if not record.seizures], count)
    # A lone piece beside a seizure would leave that fold with no background to fit to.
    count = max(count, len(groups) + (len(pieces) == 1))
    groups += [[] for _ in range(count - len(groups))]
    for index, piece in enumerate(pieces):
        groups[-1 - index % count].append(piece)
    return [
        Fold(tuple(group), tuple(left for record in records for left in _unscored(record, group)))
        for group in groups
        if group
    ]


def _pieces(records: Sequence[Record], count: int) -> list[Excerpt]:
    share_s = sum(record.duration_s for record in records) / count
    pieces = []
    for record in records:
        parts = min(
            math.ceil(record.duration_s / share_s - 1e-9), record.duration_s // _SHORTEST_PIECE_S
        )
        pieces += record.whole().split(max(int(parts), 1))
    return pieces


def _unscored(record: Record, scored: Sequence[Excerpt]) -> Iterator[Excerpt]:
    """Records are told apart by content, so that a copy under another name cannot leak."""
    taken = sorted(
        (each.start_s, each.stop_s) for each in scored if each.record.sha256 == record.sha256
    )
    start_s = 0.0
    for taken_from_s, taken_to_s in taken:
        if taken_from_s - GUARD_S > start_s:
            yield Excerpt(record, start_s, taken_from_s - GUARD_S)
        start_s = max(start_s, taken_to_s + GUARD_S)
    if start_s < record.duration_s:
        yield Excerpt(record, start_s, record.duration_s)
