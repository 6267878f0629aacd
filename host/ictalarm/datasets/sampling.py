"""A bounded, evenly spread sample of any amount of EEG."""

import math
from collections.abc import Sequence
from typing import TypeVar

from ictalarm.datasets.records import Excerpt

_PIECE_S = 300.0
_BEFORE_SEIZURE_S = 120.0
_SEIZURE_S = 170.0
_AFTER_SEIZURE_S = 10.0
_CLEAR_OF_SEIZURE_S = 300.0

_Item = TypeVar("_Item")


def sample(excerpts: Sequence[Excerpt], *, background_s: float, seizures: int) -> list[Excerpt]:
    """Pieces of five minutes at most: up to so many seizures, and so much other EEG."""
    ictal: list[Excerpt] = []
    quiet: list[Excerpt] = []
    for excerpt in excerpts:
        record, taken_to_s, free_from_s = excerpt.record, excerpt.start_s, excerpt.start_s
        for onset_s, end_s in excerpt.seizures:
            start_s = max(onset_s - _BEFORE_SEIZURE_S, taken_to_s)
            stop_s = min(end_s + _AFTER_SEIZURE_S, onset_s + _SEIZURE_S, excerpt.stop_s)
            quiet += _pieces(Excerpt(record, free_from_s, start_s))
            if stop_s > start_s:
                ictal.append(Excerpt(record, start_s, stop_s))
            taken_to_s, free_from_s = max(stop_s, taken_to_s), end_s + _CLEAR_OF_SEIZURE_S
        quiet += _pieces(Excerpt(record, free_from_s, excerpt.stop_s))
    quiet_s = sum(piece.duration_s for piece in quiet)
    wanted = math.ceil(len(quiet) * background_s / quiet_s) if quiet else 0
    return _spread(ictal, seizures) + _spread(quiet, wanted)


def _pieces(excerpt: Excerpt) -> list[Excerpt]:
    return excerpt.split(math.ceil(excerpt.duration_s / _PIECE_S))


def _spread(items: list[_Item], most: int) -> list[_Item]:
    if len(items) <= most:
        return items
    return [items[(2 * index + 1) * len(items) // (2 * most)] for index in range(most)]
