"""The time, frequency and complexity measures of Kaur's review. All work along the last axis."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ictalarm.reference.arrays import Floats
from ictalarm.reference.methods.epochs import filtered
from ictalarm.reference.spectra import FLOOR_UV2, periodogram_uv2

_SMOOTHING = np.array([0.25, 0.5, 0.25])
_HISTOGRAM_BINS = 16
_EMBEDDING = 10


def logarithm(values: Floats) -> Floats:
    """For amplitudes and powers, which a flat line makes zero."""
    return np.log(values + FLOOR_UV2)


class HalfWaves(NamedTuple):
    amplitude_uv: Floats
    duration_s: Floats
    amplitude_variation: Floats  # deviation over mean
    duration_variation: Floats


def half_waves(epochs_uv: Floats, rate_hz: float) -> HalfWaves:
    """From each turning point to the next, after smoothing away the smallest ripples."""
    smooth_uv = filtered(epochs_uv, _SMOOTHING)
    rows_uv = smooth_uv.reshape(-1, smooth_uv.shape[-1])
    row, column = np.nonzero(np.diff(np.diff(rows_uv) > 0))
    whole = row[1:] == row[:-1]
    owners = row[1:][whole]
    counts = np.maximum(np.bincount(owners, minlength=len(rows_uv)), 1)

    def mean_and_variation(values: Floats) -> Floats:
        mean, square = (
            np.bincount(owners, values[whole] ** power, len(rows_uv)) / counts for power in (1, 2)
        )
        deviation = np.sqrt(np.maximum(square - mean**2, 0))
        return np.reshape([mean, deviation / np.maximum(mean, 1e-9)], (2, *epochs_uv.shape[:-1]))

    amplitudes = mean_and_variation(np.abs(np.diff(rows_uv[row, column + 1])))
    durations = mean_and_variation(np.diff(column) / rate_hz)
    return HalfWaves(amplitudes[0], durations[0], amplitudes[1], durations[1])


class Spectrum:
    def __init__(self, epochs_uv: Floats, rate_hz: float, top_hz: float) -> None:
        hz = np.fft.rfftfreq(epochs_uv.shape[-1], 1 / rate_hz)
        kept = (hz > 0) & (hz <= top_hz)
        self.hz, self.power_uv2 = hz[kept], periodogram_uv2(epochs_uv)[..., kept]
        self.total_uv2 = self.power_uv2.sum(axis=-1)
        self.shares = self.power_uv2 / self.total_uv2[..., None]

    def band_uv2(self, low_hz: Floats | float, high_hz: Floats | float) -> Floats:
        """The edges may differ from epoch to epoch."""
        inside = (self.hz >= np.expand_dims(low_hz, -1)) & (self.hz < np.expand_dims(high_hz, -1))
        return np.sum(self.power_uv2 * inside, axis=-1)

    def dominant_hz(self) -> Floats:
        return self.hz[self.power_uv2.argmax(axis=-1)]

    def edge_hz(self, share: float) -> Floats:
        return self.hz[np.argmax(self.shares.cumsum(axis=-1) >= share, axis=-1)]


def entropy_nats(shares: Floats) -> Floats:
    return -np.sum(shares * np.log(np.maximum(shares, 1e-300)), axis=-1)


def hjorth(epochs_uv: Floats) -> tuple[Floats, Floats, Floats]:
    """Activity, mobility and complexity."""
    own, first, second = (np.diff(epochs_uv, order).var(axis=-1) + FLOOR_UV2 for order in range(3))
    return own, np.sqrt(first / own), np.sqrt(second * own) / first


def crossings(values: Floats) -> Floats:
    """The share of steps that cross zero."""
    return np.diff(values > 0).mean(axis=-1)


def prediction_errors(epochs_uv: Floats, orders: int) -> list[Floats]:
    """The share of power left by autoregression of each order, by Levinson's recursion."""
    length = epochs_uv.shape[-1]
    lagged = np.array(
        [
            np.vecdot(epochs_uv[..., : length - lag], epochs_uv[..., lag:])
            for lag in range(orders + 1)
        ]
    )
    lagged[0] += FLOOR_UV2
    errors, taps = [lagged[0]], lagged[:0]
    for order in range(1, orders + 1):
        reflection = (lagged[order] - np.sum(taps * lagged[order - 1 : 0 : -1], axis=0)) / errors[
            -1
        ]
        taps = np.concatenate([taps - reflection * taps[::-1], reflection[None]])
        errors.append(errors[-1] * (1 - reflection**2))
    return [error / errors[0] for error in errors[1:]]


def amplitude_entropy_nats(standardised: Floats) -> Floats:
    """Shannon's entropy of a histogram from -4 to 4 deviations."""
    bins = np.clip((standardised + 4) * _HISTOGRAM_BINS / 8, 0, _HISTOGRAM_BINS - 1).astype(np.int8)
    return entropy_nats(np.stack([(bins == at).mean(axis=-1) for at in range(_HISTOGRAM_BINS)], -1))


def embedding_measures(epochs_uv: Floats) -> tuple[Floats, Floats]:
    """The entropy and the Fisher information of a delay embedding's singular values."""
    delayed = sliding_window_view(epochs_uv, _EMBEDDING, axis=-1)
    values = np.sqrt(np.abs(np.linalg.eigvalsh(delayed.mT @ delayed)) + FLOOR_UV2)[..., ::-1]
    shares = values / values.sum(axis=-1, keepdims=True)
    return entropy_nats(shares), np.sum(np.diff(shares) ** 2 / shares[..., :-1], axis=-1)


def approximate_entropy(series: Floats, tolerance: float) -> float:
    """Pincus's, for one series and patterns of two samples; `tolerance` is in deviations."""
    scaled = (series / (tolerance * series.std())).astype(np.float32)
    near = np.abs(scaled[:, None] - scaled) <= 1
    pairs = near[:-1, :-1] & near[1:, 1:]
    triples = pairs[:-1, :-1] & near[2:, 2:]
    two, three = (
        np.log(each.sum(axis=1, dtype=np.int16) / len(each)).mean() for each in (pairs, triples)
    )
    return float(two - three)
