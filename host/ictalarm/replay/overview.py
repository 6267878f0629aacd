"""A whole run reduced to what a page can show, in memory that does not grow with its length."""

import math

import numpy as np

from ictalarm.reference.arrays import Bools, Floats, detrend
from ictalarm.reference.features import Trace
from ictalarm_shared.profile import BLOCK_SAMPLES, Profile

_FEATURE_BINS = 1200
_EEG_BINS = 1600


class Envelope:
    """The least and the most of each row of a series, in bins of `step` values."""

    def __init__(self, length: int, bins: int) -> None:
        self.step = max(math.ceil(length / bins), 1)
        self._bins = length // self.step + 1
        self.low = self.high = np.empty((0, self._bins))

    def add(self, start: int, values: Floats) -> None:
        if not len(self.low):
            self.low, self.high = np.full((2, len(values), self._bins), np.nan)
        bins = np.minimum((start + np.arange(values.shape[1])) // self.step, self._bins - 1)
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        for kept, pick in ((self.low, np.fmin), (self.high, np.fmax)):
            if len(starts):
                new = pick.reduceat(values, starts, axis=1)
                kept[:, bins[starts]] = pick(kept[:, bins[starts]], new)

    def centres(self) -> Floats:
        """Each bin's middle, as a position in the series."""
        return np.arange(self._bins, dtype=np.float64) * self.step + (self.step - 1) / 2


class Overview:
    def __init__(self, profile: Profile, duration_s: float) -> None:
        samples = math.ceil(duration_s * profile.rate_hz)
        blocks = samples // BLOCK_SAMPLES
        self.eeg_uv = Envelope(samples, _EEG_BINS)
        self.reference = [Envelope(blocks, _FEATURE_BINS) for _ in profile.stages]
        self.board = [Envelope(blocks, _FEATURE_BINS) for _ in profile.stages]
        self.awake = Envelope(blocks, _FEATURE_BINS)

    def add(
        self, samples_uv: Floats, trace: Trace, awake: Bools, board_values: list[Floats]
    ) -> None:
        channels, whole = len(samples_uv), len(trace.gaps) * BLOCK_SAMPLES
        blocks_uv = detrend(samples_uv[:, :whole].reshape(channels, len(trace.gaps), BLOCK_SAMPLES))
        self.eeg_uv.add(trace.first_block * BLOCK_SAMPLES, blocks_uv.reshape(channels, whole))
        self.awake.add(trace.first_block, awake[None].astype(float))
        for envelope, values in zip(self.board, board_values, strict=False):
            envelope.add(trace.first_block, values)
        self.reference[0].add(trace.first_block, trace.stages[0].values)
        if len(trace.stages) > 1:
            self.reference[1].add(
                trace.first_block, np.where(awake, trace.stages[1].values, np.nan)
            )
