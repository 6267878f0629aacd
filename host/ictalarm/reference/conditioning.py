"""From microvolts to ADC counts, and from counts to the blocks that stages read."""

from dataclasses import dataclass

import numpy as np

from ictalarm.reference.arrays import Floats, Ints, detrend, run_lengths
from ictalarm.reference.baseline import Baseline
from ictalarm_shared.profile import BLOCK_SAMPLES, MAX_COUNT, Profile, for_channel

FLAT_UV = 0.1
DECIMATION = 4
HUM_FILTER = np.convolve(np.full(4, 1 / 4), np.full(5, 1 / 5))


@dataclass(frozen=True)
class Blocks:
    """Consecutive blocks, one a row. Rows before `first_new_row` are history."""

    rate_hz: int
    first_block: int
    first_new_row: int
    full_uv: Floats  # (channels, rows, 256); NaN where samples are missing
    quarter_uv: Floats  # (channels, rows, 64); free of hum, not of offset
    area_uv: Floats  # (channels, rows)
    background_uv: Floats  # (channels, rows)
    unbroken: Ints  # (rows,) whole blocks in a row up to this one; 0 if it has a gap


def to_counts(samples_uv: Floats, profile: Profile) -> Floats:
    """What the front end would give: rounded, and clipped at its rails. Gaps stay NaN."""
    counts = samples_uv / profile.microvolts_per_count
    return np.clip(np.rint(counts, out=counts), -MAX_COUNT, MAX_COUNT, out=counts)


class Conditioner:
    """Takes a recording chunk by chunk; the result does not depend on where it is cut."""

    def __init__(self, profile: Profile, channels: int, history_blocks: int) -> None:
        self._profile = profile
        self._history_blocks = history_blocks
        self._baselines = [
            Baseline(
                for_channel(profile.background_uv, channel),
                FLAT_UV,
                profile.blocks_in(profile.baseline_s),
                profile.background_headroom,
            )
            for channel in range(channels)
        ]
        self._next_block = 0
        self._full_uv = np.empty((channels, 0, BLOCK_SAMPLES))
        self._background_uv = np.empty((channels, 0))
        self._unbroken = np.empty(0, dtype=np.int64)

    def push(self, counts: Floats) -> Blocks:
        """Condition (channels, samples) counts. A last, partial block is left out."""
        channels, new_rows = len(counts), counts.shape[1] // BLOCK_SAMPLES
        old_rows = len(self._unbroken)
        new_counts = counts[:, : new_rows * BLOCK_SAMPLES].reshape(
            channels, new_rows, BLOCK_SAMPLES
        )
        full_uv = np.concatenate([self._full_uv, new_counts], axis=1)
        full_uv[:, old_rows:] *= self._profile.microvolts_per_count

        whole = ~np.isnan(new_counts.sum(axis=(0, 2)))
        carried = int(self._unbroken[-1]) if old_rows else 0
        unbroken = np.concatenate([self._unbroken, run_lengths(whole, carried)])

        quarter_uv = _quarter_rate(full_uv)
        starts = unbroken == 1
        quarter_uv[:, starts, 0] = quarter_uv[:, starts, 1]
        sixteenth_uv = quarter_uv[..., DECIMATION - 1 :: DECIMATION]
        area_uv = np.maximum(np.abs(detrend(sixteenth_uv)).mean(axis=-1), FLAT_UV)
        area_uv[:, unbroken == 0] = np.nan
        levels_uv = [
            baseline.follow(areas[old_rows:])
            for baseline, areas in zip(self._baselines, area_uv, strict=True)
        ]
        background_uv = np.concatenate([self._background_uv, levels_uv], axis=1)

        blocks = Blocks(
            self._profile.rate_hz,
            self._next_block - old_rows,
            old_rows,
            full_uv,
            quarter_uv,
            area_uv,
            background_uv,
            unbroken,
        )
        kept = slice(-self._history_blocks, None)
        self._full_uv, self._background_uv = full_uv[:, kept].copy(), background_uv[:, kept]
        self._unbroken = unbroken[kept]
        self._next_block += new_rows
        return blocks


def _quarter_rate(full_uv: Floats) -> Floats:
    """The hum filter at every fourth sample, in polyphase form."""
    channels, rows, _ = full_uv.shape
    phases = full_uv.reshape(channels, -1, DECIMATION) @ HUM_FILTER.reshape(2, DECIMATION).T
    filtered = phases[..., 1].copy()
    filtered[:, 1:] += phases[:, :-1, 0]
    return filtered.reshape(channels, rows, BLOCK_SAMPLES // DECIMATION)
