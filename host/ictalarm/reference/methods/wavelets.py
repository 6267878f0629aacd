"""Daubechies' discrete wavelet transform, equal to PyWavelets' in its default mode."""

import math
from functools import cache

import numpy as np

from ictalarm.reference.arrays import Floats
from ictalarm.reference.methods.epochs import filtered


@cache
def daubechies(moments: int) -> tuple[Floats, Floats]:
    """The low-pass and high-pass analysis filters, by spectral factorisation. db4 has 8 taps."""
    half_band = [math.comb(moments - 1 + power, power) for power in reversed(range(moments))]
    zeros = [min(np.roots([1, 4 * y - 2, 1]), key=abs) for y in np.roots(half_band)]
    low = np.poly([-1] * moments + zeros).real[::-1]
    low = low * math.sqrt(2) / low.sum()
    return low, mirrored(low)


def mirrored(low: Floats) -> Floats:
    """The high-pass filter that completes an orthogonal low-pass one."""
    return low[::-1] * -((-1.0) ** np.arange(len(low)))


def decompose(samples: Floats, levels: int, moments: int = 4) -> list[Floats]:
    """The details, finest first, then the approximation; along the last axis, ends mirrored."""
    low, high = daubechies(moments)
    padding = [(0, 0)] * (samples.ndim - 1) + [(len(low) - 2, len(low) - 1)]
    bands = []
    for _ in range(levels):
        padded = np.pad(samples, padding, mode="symmetric")
        bands.append(filtered(padded, high, 2))
        samples = filtered(padded, low, 2)
    return [*bands, samples]


def amplitudes(samples: Floats, levels: int) -> Floats:
    """Each db4 band's sum of magnitudes, scaled to the input's unit, along a new last axis."""
    depths = [*range(1, levels + 1), levels]
    bands = zip(decompose(samples, levels), depths, strict=True)
    return np.stack([np.abs(band).mean(axis=-1) / 2 ** (depth / 2) for band, depth in bands], -1)


def detail_filter(level: int, moments: int) -> Floats:
    """The one full-rate FIR filter that gives a level's detail."""
    low, taps = daubechies(moments)
    for _ in range(level - 1):
        stretched = np.zeros(2 * len(taps) - 1)
        stretched[::2] = taps
        taps = np.convolve(low, stretched)
    return taps
