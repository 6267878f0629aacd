"""Samples reduced to runs: short stretches in which the markers do not change.

This is the only step that touches every sample. All later ones work on runs.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ictalarm.power.trace import Chunk

LONGEST_RUN_S = 0.005


@dataclass(frozen=True)
class Runs:
    start_s: NDArray[np.float64]
    duration_s: NDArray[np.float64]
    charge_uc: NDArray[np.float64]
    """Zero where lost."""
    peak_ua: NDArray[np.float64]
    """Minus infinity where lost."""
    samples: NDArray[np.int64]
    markers: NDArray[np.uint8]
    """A lost run keeps the levels last seen."""
    lost: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, part: slice) -> "Runs":
        return Runs(*(getattr(self, column.name)[part] for column in fields(self)))

    def followed_by(self, later: "Runs") -> "Runs":
        names = [column.name for column in fields(self)]
        return Runs(*(np.concatenate([getattr(self, n), getattr(later, n)]) for n in names))


def spans(active: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first index of each stretch of True, and the index after its last."""
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False))
    return edges[::2], edges[1::2]


def to_runs(chunks: Iterable[Chunk]) -> Iterator[Runs]:
    start_s, markers = 0.0, 0
    for chunk in chunks:
        if len(chunk.current_ua):
            runs = _reduce(chunk, start_s, markers)
            start_s = float(runs.start_s[-1] + runs.duration_s[-1])
            markers = int(runs.markers[-1])
            yield runs


def _reduce(chunk: Chunk, start_s: float, earlier_markers: int) -> Runs:
    current_ua, step_s, count = chunk.current_ua, chunk.step_s, len(chunk.current_ua)
    lost = ~np.isfinite(current_ua)
    markers = np.zeros(count, np.uint8) if chunk.markers is None else chunk.markers

    begins = np.zeros(count, bool)
    if isinstance(step_s, np.ndarray):
        begins[1:] = np.diff((np.cumsum(step_s) - step_s) // LONGEST_RUN_S) != 0
    else:
        begins[:: max(1, round(LONGEST_RUN_S / step_s))] = True
    begins[1:] |= markers[1:] != markers[:-1]
    if lost.any():
        current_ua = np.where(lost, 0, current_ua)
        begins[1:] = (begins[1:] & ~lost[1:]) | (lost[1:] != lost[:-1])
    begins[0] = True

    first = np.flatnonzero(begins)
    samples = np.diff(first, append=count)
    if isinstance(step_s, np.ndarray):
        duration_s = np.add.reduceat(step_s, first)
        charge_uc = np.add.reduceat(current_ua * step_s, first)
    else:
        duration_s = samples * step_s
        charge_uc = np.add.reduceat(current_ua.astype(np.float64), first) * step_s
    run_lost = lost[first]
    seen_markers = markers[first]
    before = np.concatenate([[earlier_markers], seen_markers[:-1]]).astype(np.uint8)
    return Runs(
        start_s=start_s + np.cumsum(duration_s) - duration_s,
        duration_s=duration_s,
        charge_uc=charge_uc,
        peak_ua=np.where(run_lost, -np.inf, np.maximum.reduceat(current_ua, first)).astype(float),
        samples=np.where(run_lost, 0, samples),
        markers=np.where(run_lost, before, seen_markers),
        lost=run_lost,
    )
