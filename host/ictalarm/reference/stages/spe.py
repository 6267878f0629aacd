"""Spectral entropy in bits, from 64-point FFTs at quarter rate (Kim et al., equations 2-4)."""

from typing import ClassVar

import numpy as np

from ictalarm.reference import settings
from ictalarm.reference.arrays import Floats, Ints, shared_rows
from ictalarm.reference.conditioning import DECIMATION, Blocks
from ictalarm.reference.spectra import band_bins, periodogram_uv2
from ictalarm.reference.stages import BaseStage


class Stage(BaseStage):
    LABEL = "spectral entropy, bits"
    SETTINGS: ClassVar = {
        "threshold": settings.number(3.0),
        "window_blocks": settings.whole(4, 1, 8),
        "band_hz": settings.band([1, 30]),
    }
    DIRECTION = "below"
    TOLERANCE = (0.0, 0.01)

    def measure(self, blocks: Blocks, rows: Ints) -> Floats:
        needed, windows = shared_rows(rows, self.history_blocks)
        samples_uv = blocks.quarter_uv[:, needed]
        bins = band_bins(
            self.settings["band_hz"], samples_uv.shape[-1], blocks.rate_hz / DECIMATION
        )
        power = periodogram_uv2(samples_uv)[..., bins][:, windows].sum(axis=2)
        shares = power / power.sum(axis=-1, keepdims=True)
        return -np.sum(shares * np.log2(shares), axis=-1)
