"""Polyphase resampling that passes an offset and a drift exactly, and keeps gaps in place.

scipy.signal.resample_poly is not used: its phases differ in gain at 0 Hz, which turns a 100 mV
electrode offset into a ripple as large as EEG, and it needs the whole signal at once.

Output is made in tiles at fixed places, so a sample has the same bits however it is asked for.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ictalarm.recordings.source import Samples

_ZERO_CROSSINGS = 10
_KAISER_BETA = 6.0
_LARGEST_PERIOD = 32768
_TILE_SAMPLES = 32768
_BAND_OUTPUTS = 32


def _weights(times: Samples, first: int, width: int, stretch: float) -> Samples:
    """Return a (width, outputs) matrix that interpolates inputs from `first` on at `times`."""
    lags = (np.arange(first, first + width)[:, None] - times) / stretch
    inside = np.clip(1 - (lags / _ZERO_CROSSINGS) ** 2, 0, None)
    window = np.where(inside > 0, np.i0(_KAISER_BETA * np.sqrt(inside)), 0)
    window /= window.sum(axis=0)
    weights = np.sinc(lags) * window
    weights /= weights.sum(axis=0)
    # Cancel each phase's first moment without touching its sum: a line then passes unchanged.
    tilt = window * (lags - (window * lags).sum(axis=0))
    return weights - tilt * (weights * lags).sum(axis=0) / (tilt * lags).sum(axis=0)


@lru_cache(maxsize=4)
def _bands(inputs: int, outputs: int, reach: int) -> list[tuple[int, int, Samples]]:
    """Cut one period's filter matrix into dense (first input, first output, weights) bands."""
    bands = []
    for phases in np.array_split(np.arange(outputs), math.ceil(outputs / _BAND_OUTPUTS)):
        times = phases * inputs / outputs
        first = math.floor(times[0]) - reach + 1
        width = math.floor(times[-1]) + reach + 1 - first
        weights = _weights(times, first, width, max(1.0, inputs / outputs))
        bands.append((first, int(phases[0]), weights))
    return bands


def _fill(values: Samples, missing: NDArray[np.bool_], reach: int) -> None:
    """Continue the signal into its gaps, so that the filter meets no step at their edges."""
    known, lost = np.flatnonzero(~missing), np.flatnonzero(missing)
    if not len(known):
        values[:] = 0
        return
    place = np.searchsorted(known, lost)
    before, after = known[np.maximum(place - 1, 0)], known[np.minimum(place, len(known) - 1)]
    edge = np.where(np.abs(lost - before) <= np.abs(after - lost), before, after)
    mirrored = 2 * values[edge] - values[np.clip(2 * edge - lost, 0, len(values) - 1)]
    span = np.maximum(after - before, 1)
    bridged = values[before] + (values[after] - values[before]) * (lost - before) / span
    is_short = (after > before) & (span <= reach)
    values[lost] = np.where(is_short | np.isnan(mirrored), bridged, mirrored)


class Resampler:
    """Random access, at another rate, to `length` samples behind `read(start, stop)`."""

    def __init__(
        self, read: Callable[[int, int], Samples], length: int, from_hz: float, to_hz: float
    ) -> None:
        self._read, self._length = read, length
        step = Fraction(min(from_hz, to_hz) / max(from_hz, to_hz))
        step = step.limit_denominator(_LARGEST_PERIOD)
        if from_hz > to_hz:
            step = 1 / step
        self._reach = 0 if step == 1 else math.ceil(_ZERO_CROSSINGS * max(Fraction(1), step))
        # BLAS takes the windows without a copy only if a period is at least as long as a band.
        repeats = math.ceil((_BAND_OUTPUTS * step + 2 * self._reach + 1) / step.numerator)
        self._inputs, self._outputs = step.numerator * repeats, step.denominator * repeats
        self._periods = max(1, _TILE_SAMPLES // max(self._inputs, self._outputs))
        self._latest: tuple[int, Samples] | None = None

    def read_into(self, out: Samples, start: int) -> None:
        """Add the samples from `start` on to `out`, which is (channels, samples)."""
        size, stop = self._periods * self._outputs, start + out.shape[1]
        for index in range(start // size, -(-stop // size)):
            if self._latest is None or self._latest[0] != index:
                self._latest = index, self._tile(index)
            low, high = max(start, index * size), min(stop, (index + 1) * size)
            piece = self._latest[1][:, low - index * size : high - index * size]
            out[:, low - start : high - start] += piece

    def _tile(self, index: int) -> Samples:
        margin = 2 * self._reach
        start = index * self._periods * self._inputs - margin
        stop = start + self._periods * self._inputs + 2 * margin
        high = min(stop, self._length)
        low = min(max(start, 0), high)
        values = self._read(low, high)
        inside = slice(max(0, low - start), max(0, high - start))
        if values.shape[1] < stop - start:
            padded = np.full((len(values), stop - start), np.nan)
            padded[:, inside] = values
            values = padded
        if not self._reach:
            return values
        tile = np.empty((len(values), self._periods, self._outputs))
        for row, out in zip(values, tile, strict=True):
            missing = np.isnan(row)
            if has_missing := missing.any():
                _fill(row, missing, self._reach)
            self._filter(row, out, margin)
            if has_missing and missing[inside].any():
                missing[: inside.start] = missing[inside.stop :] = False  # an end is not a gap
                out.reshape(-1)[self._spans_a_gap(missing[margin:])] = np.nan
        return tile.reshape(len(values), -1)

    def _filter(self, row: Samples, out: Samples, margin: int) -> None:
        bands = _bands(self._inputs, self._outputs, self._reach)
        windows = sliding_window_view(row, self._inputs + 2 * self._reach)
        windows = windows[margin - self._reach :: self._inputs][: self._periods]
        for first, phase, weights in bands:
            width, count = weights.shape
            band = windows[:, first + self._reach : first + self._reach + width]
            np.matmul(band, weights, out=out[:, phase : phase + count])

    def _spans_a_gap(self, missing: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Mark each output with a lost input between its own time and the next output's."""
        edges = np.arange(self._periods * self._outputs + 1) * self._inputs
        lost_before = np.concatenate([[0], np.cumsum(missing)])
        first, past = edges[:-1] // self._outputs, -(-edges[1:] // self._outputs)
        return lost_before[past] > lost_before[first]
