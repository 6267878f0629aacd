"""Approximate entropy of one wavelet band, which falls in a seizure (Ocak)."""

from typing import Any, ClassVar

import numpy as np

from ictalarm.reference import settings
from ictalarm.reference.arrays import Floats, Ints, detrend
from ictalarm.reference.conditioning import Blocks
from ictalarm.reference.methods import wavelets
from ictalarm.reference.methods.descriptors import approximate_entropy
from ictalarm.reference.methods.epochs import epochs
from ictalarm.reference.stages import BaseStage

BANDS = ("d1", "d2", "d3", "a3")
BONN_RATE_HZ = 174
# A flat line is perfectly regular, but no seizure. It is given more entropy than any EEG has.
_FLAT_UV, _FLAT_ENTROPY = 1e-3, 3.0


class Stage(BaseStage):
    LABEL = "approximate entropy"
    SETTINGS: ClassVar = {
        "threshold": settings.number(1.28),
        "consecutive": settings.whole(6, 1, 600),
        "window_blocks": settings.whole(4, 2, 16),
        "band": settings.choice("d1", *BANDS),
        "tolerance": settings.number(0.2, 0.01, 2),
    }
    DIRECTION = "below"
    RATES_HZ = (BONN_RATE_HZ, *BaseStage.RATES_HZ)
    NOT_ON_BOARD = "it compares every sample of an epoch with every other"

    def measure(self, blocks: Blocks, rows: Ints) -> Floats:
        epochs_uv = detrend(epochs(blocks.full_uv, rows, self.history_blocks))
        bands_uv = wavelets.decompose(epochs_uv, 3)[BANDS.index(self.settings["band"])]
        return np.apply_along_axis(self._entropy, -1, bands_uv)

    def variants(self) -> list[dict[str, Any]]:
        return [{"band": band} for band in BANDS if band != self.settings["band"]]

    def _entropy(self, band_uv: Floats) -> float:
        if band_uv.std() < _FLAT_UV:
            return _FLAT_ENTROPY
        return approximate_entropy(band_uv, self.settings["tolerance"])
