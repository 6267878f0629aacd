"""What the model sees. Every feature is free of gain and polarity, and continuous."""

import numpy as np
from numpy.typing import ArrayLike

from ictalarm.reference.arrays import Floats, Ints, detrend, shared_rows, window_rows
from ictalarm.reference.conditioning import Blocks
from ictalarm.reference.model import bands

WINDOW_BLOCKS = 6
AREA_BLOCKS = 32
NAMES = (
    *bands.BANDS,
    "unsteadiness",
    "rhythm",
    "entropy",
    "spectral_change",
    "noisiness",
    "slowness",
    "peakedness",
    "burstiness",
    "earlier_area",
    "roughness",
)

# Logarithms of ratios are held to these, so that a railed or flat second cannot outvote the rest.
_BAND_LIMITS = (-0.3, 3.0)
_AREA_LIMITS = (-0.7, 2.5)
_NOISE_ENTROPY_NATS = 2.6
_FLOOR_UV = 0.01
# Undoes the usual fall of power with frequency, or the slowest bin would always be the peak.
_WHITENING = np.minimum(bands.BINS, 12) ** 1.5
_RHYTHM_BINS = (bands.BINS >= 2) & (bands.BINS <= 8)


class FeatureMeter:
    """Is shown each chunk of a recording in turn, and measures within the latest."""

    def __init__(self, usual_shape: ArrayLike, channels: int) -> None:
        self._usual = bands.UsualShape(usual_shape, channels)
        self._areas_uv = np.full((channels, AREA_BLOCKS), np.nan)

    def survey(self, blocks: Blocks) -> None:
        self._usual_shapes = self._usual.follow(blocks)
        new_areas_uv = blocks.area_uv[:, blocks.first_new_row :]
        self._areas_uv = np.concatenate([self._areas_uv[:, -AREA_BLOCKS:], new_areas_uv], axis=1)

    def measure(self, blocks: Blocks, rows: Ints) -> Floats:
        """(channels, rows, features), in the order of NAMES."""
        needed, windows = shared_rows(rows, WINDOW_BLOCKS)
        power_uv2 = bands.spectra_uv2(blocks, needed)
        usual = self._usual_shapes[:, rows] + np.log(blocks.background_uv[:, rows, None])
        columns = [
            *_band_features(bands.log_amplitudes(power_uv2)[:, windows] - usual[:, :, None]),
            *_spectral_features(power_uv2, windows),
            *(each[:, windows].mean(axis=-1) for each in _waveform(blocks.quarter_uv[:, needed])),
            *_area_features(self.log_area_ratios(blocks, rows)),
        ]
        return np.stack(columns, axis=-1)

    def log_area_ratios(self, blocks: Blocks, rows: Ints) -> Floats:
        """(channels, rows, AREA_BLOCKS). Time before the start or a gap counts as usual."""
        ends = rows - blocks.first_new_row + AREA_BLOCKS
        ratios = self._areas_uv[:, window_rows(ends, AREA_BLOCKS)]
        ratios /= blocks.background_uv[:, rows, None]
        known = np.arange(AREA_BLOCKS)[::-1] < blocks.unbroken[rows, None]
        return np.where(known, np.clip(np.log(ratios), *_AREA_LIMITS), 0)


def _band_features(log_ratios: Floats) -> list[Floats]:
    held = np.clip(log_ratios, *_BAND_LIMITS)
    return [*np.moveaxis(held.mean(axis=2), -1, 0), held[..., 1:5].std(axis=2).mean(axis=-1)]


def _spectral_features(power_uv2: Floats, windows: Ints) -> list[Floats]:
    whitened = _shares(power_uv2 * _WHITENING)
    mean_whitened = whitened[:, windows].mean(axis=2)
    entropy = _entropy_nats(mean_whitened)
    mean_plain = _shares(power_uv2)[:, windows].mean(axis=2)
    return [
        np.log(mean_whitened[..., _RHYTHM_BINS].max(axis=-1) + 0.02),
        entropy,
        entropy - _entropy_nats(whitened)[:, windows].mean(axis=-1),
        np.maximum(_entropy_nats(mean_plain) - _NOISE_ENTROPY_NATS, 0),
        mean_plain[..., bands.BINS <= 2].sum(axis=-1),
    ]


def _waveform(quarter_uv: Floats) -> list[Floats]:
    """A block's RMS over its mean magnitude; how its fast activity varies by quarter-seconds."""
    samples_uv = detrend(quarter_uv)
    rms_uv = np.sqrt(np.mean(samples_uv**2, axis=-1))
    peakedness = np.log((rms_uv + _FLOOR_UV) / (np.abs(samples_uv).mean(axis=-1) + _FLOOR_UV))
    bends_uv = np.abs(np.diff(samples_uv[..., 1:-1], 2))
    parts_uv = bends_uv.reshape(*bends_uv.shape[:-1], 4, -1).mean(axis=-1)
    return [peakedness, np.minimum(np.log(parts_uv + 10 * _FLOOR_UV).std(axis=-1), 1)]


def _area_features(log_ratios: Floats) -> list[Floats]:
    earlier, recent = np.split(log_ratios, 2, axis=-1)
    return [earlier.mean(axis=-1), np.abs(np.diff(recent)).mean(axis=-1)]


def _shares(power: Floats) -> Floats:
    return power / power.sum(axis=-1, keepdims=True)


def _entropy_nats(shares: Floats) -> Floats:
    return -np.sum(shares * np.log(shares), axis=-1)
