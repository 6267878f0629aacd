"""A wavelet filter's median power over its slow background (Osorio, Frei and Wilkinson)."""

from typing import ClassVar

import numpy as np

from ictalarm.reference import settings
from ictalarm.reference.arrays import Floats, Ints
from ictalarm.reference.conditioning import DECIMATION, Blocks
from ictalarm.reference.methods.epochs import epochs, filtered, without_hum
from ictalarm.reference.methods.wavelets import detail_filter
from ictalarm.reference.stages import BaseStage

_FOREGROUND_BLOCKS = 2
# Under the running baseline's floor, so that a flat line teaches it nothing.
_FLOOR_UV2 = 1e-7


class Stage(BaseStage):
    LABEL = "foreground / background"
    SETTINGS: ClassVar = {
        "threshold": settings.number(20.0),
        "baseline": settings.per_channel(),
    }
    TOLERANCE = (2e-2, 1e-2)
    TIMED_AS = "swc"

    @property
    def history_blocks(self) -> int:
        return _FOREGROUND_BLOCKS

    @property
    def typical_baseline(self) -> float:
        return 150.0

    def measure(self, blocks: Blocks, rows: Ints) -> Floats:
        epochs_uv = without_hum(epochs(blocks.full_uv, rows, _FOREGROUND_BLOCKS))
        # DAUB4 has two vanishing moments, so it passes neither offset nor drift.
        detail_uv = filtered(epochs_uv, detail_filter(3, moments=2), DECIMATION)
        return np.median(detail_uv**2, axis=-1) + _FLOOR_UV2
