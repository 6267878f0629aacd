"""Epochs of whole blocks, and filters that read nothing outside them."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ictalarm.reference.arrays import Floats, Ints, window_rows
from ictalarm.reference.conditioning import HUM_FILTER


def epochs(samples: Floats, rows: Ints, blocks: int) -> Floats:
    """From (channels, rows, samples), the `blocks` blocks that end with each row, joined."""
    length = blocks * math.prod(samples.shape[2:])
    return samples[:, window_rows(rows, blocks)].reshape(len(samples), len(rows), length)


def filtered(samples: Floats, taps: Floats, step: int = 1) -> Floats:
    """Every `step`th output of an FIR filter that lies wholly inside the last axis."""
    windows = sliding_window_view(samples, len(taps), axis=-1)[..., ::step, :]
    return np.einsum("...t,t->...", windows, taps[::-1].copy())


def without_hum(samples_uv: Floats) -> Floats:
    """At full rate, seven samples shorter."""
    return filtered(samples_uv, HUM_FILTER)


def side_by_side(features: Floats) -> Floats:
    """(channels, rows, features) as one vector a row, which keeps where on the head each is."""
    return np.concatenate(list(features), axis=-1)[None]
