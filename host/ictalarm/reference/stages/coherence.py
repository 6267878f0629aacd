"""Mean phase coherence of two channels in one band (Bandarabadi et al.), by a causal filter."""

from typing import Any, ClassVar

import numpy as np

from ictalarm.reference import settings
from ictalarm.reference.arrays import Floats, Ints, detrend, shared_rows
from ictalarm.reference.conditioning import DECIMATION, Blocks
from ictalarm.reference.methods.epochs import epochs, filtered
from ictalarm.reference.stages import BaseStage

_TAPS = 32
_STEP = 4
# Below this product of amplitudes a phase is noise, and counts for little.
_FLOOR_UV2 = 0.01
_CANDIDATE_BANDS_HZ = ([2, 5], [4, 8], [8, 12], [12, 18], [18, 28])


class Stage(BaseStage):
    LABEL = "mean phase coherence"
    SETTINGS: ClassVar = {
        "threshold": settings.number(0.8, 0, 1),
        "window_blocks": settings.whole(4, 1, 8),
        "band_hz": settings.band([12, 18]),
    }
    MIN_CHANNELS = 2
    TOLERANCE = (0.0, 0.01)

    @property
    def history_blocks(self) -> int:
        return int(self.settings["window_blocks"]) + 1

    def outputs(self, channels: int) -> int:
        return 1

    def measure(self, blocks: Blocks, rows: Ints) -> Floats:
        ends, windows = shared_rows(rows, self.settings["window_blocks"])
        reach = blocks.quarter_uv.shape[-1] + _TAPS - _STEP
        segments_uv = detrend(epochs(blocks.quarter_uv, ends, 2)[..., -reach:])
        first, second = filtered(segments_uv, self._analytic(blocks.rate_hz / DECIMATION), _STEP)
        product = first * second.conj()
        phasors = np.mean(product / (np.abs(product) + _FLOOR_UV2), axis=-1)
        return np.abs(phasors[windows].mean(axis=-1))[None]

    def variants(self) -> list[dict[str, Any]]:
        return [{"band_hz": band_hz} for band_hz in _CANDIDATE_BANDS_HZ]

    def _analytic(self, rate_hz: float) -> Floats:
        """A Hann-windowed filter that passes the band's positive frequencies only."""
        low, high = np.array(self.settings["band_hz"]) / rate_hz
        lags = np.arange(_TAPS) - (_TAPS - 1) / 2
        low_pass = 2 * (high - low) * np.sinc((high - low) * lags)
        return (
            low_pass * np.cos(np.pi * lags / _TAPS) ** 2 * np.exp(1j * np.pi * (low + high) * lags)
        )
