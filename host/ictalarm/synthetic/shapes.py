"""The noises, envelopes and pulse trains that the synthetic pieces are built from."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Signal = NDArray[np.float64]
Piece = Callable[[Generator, int], Signal]

RATE_HZ = 250
BACKGROUND_RMS_UV = 15.0


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def times_s(samples: int) -> Signal:
    return np.arange(samples, dtype=np.float64) / RATE_HZ


def band_noise(
    rng: Generator, samples: int, low_hz: float, high_hz: float, slope: float = 0.0
) -> Signal:
    """Gaussian noise of unit RMS in a soft-edged band, its power falling as 1/f**slope."""
    # Twice the length, so that a short piece still resolves a low band and does not wrap round.
    length = 1 << (2 * max(samples, 4 * RATE_HZ) - 1).bit_length()
    hz = np.fft.rfftfreq(length, 1 / RATE_HZ)[1:]
    gain = hz ** (-slope / 2) / np.sqrt((1 + (low_hz / hz) ** 8) * (1 + (hz / high_hz) ** 8))
    spectrum = gain * (rng.standard_normal(hz.size) + 1j * rng.standard_normal(hz.size))
    noise = np.fft.irfft(np.concatenate([[0], spectrum]))
    return np.asarray(noise[:samples] / noise.std())


def wander(rng: Generator, samples: int, period_s: float, depth: float) -> Signal:
    """A positive factor that drifts around 1; `depth` is about the deviation of its logarithm."""
    knots = rng.standard_normal(int(samples / RATE_HZ / period_s) + 2)
    return np.exp(depth * np.interp(times_s(samples) / period_s, np.arange(knots.size), knots))


def fade(samples: int, rise_s: float, fall_s: float) -> Signal:
    """An envelope that rises from 0 to 1 and falls back to 0."""
    time_s = times_s(samples)
    ramp = np.minimum(time_s / rise_s, time_s[::-1] / fall_s)
    return np.asarray(np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** 2)


def bump(rise_s: float, fall_s: float) -> Signal:
    """One smooth lopsided pulse of height 1."""
    rise = np.linspace(0, 1, max(2, round(rise_s * RATE_HZ)), endpoint=False)
    fall = np.linspace(1, 0, max(2, round(fall_s * RATE_HZ)))
    return np.asarray(np.sin(np.pi / 2 * np.concatenate([rise, fall])) ** 2)


def train(
    rng: Generator, samples: int, interval_s: float, jitter: float, pulse: Callable[[], Signal]
) -> Signal:
    """Fresh pulses about `interval_s` apart; `jitter` is the deviation of the log interval."""
    signal = np.zeros(samples)
    start = int(rng.uniform(0, min(interval_s * RATE_HZ, samples / 2)))
    while start < samples:
        shape = pulse()[: samples - start]
        signal[start : start + shape.size] += shape
        start += max(1, round(interval_s * RATE_HZ * np.exp(rng.normal(0, jitter))))
    return signal


def oscillation(rng: Generator, frequency_hz: Signal) -> Signal:
    """The phase, in radians, of a rhythm whose frequency follows `frequency_hz`."""
    return np.asarray(2 * np.pi * (rng.uniform() + np.cumsum(frequency_hz) / RATE_HZ))
