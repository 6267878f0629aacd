"""Single-window count: the share of samples beyond a positive or a negative level."""

from typing import ClassVar

import numpy as np

from ictalarm.reference import settings
from ictalarm.reference.arrays import Floats, Ints, detrend, shared_rows
from ictalarm.reference.conditioning import Blocks
from ictalarm.reference.stages import BaseStage

# A count jumps, so its tolerance is on the level: what samples this near to it could add.
_LEVEL_TOLERANCE = 2e-3
_PRINTED_DIGITS_TOLERANCE = 1e-5


class Stage(BaseStage):
    LABEL = "share of samples beyond the level"
    SETTINGS: ClassVar = {
        "threshold": settings.number(0.35, 0, 1),
        "window_blocks": settings.whole(5, 1, 8),
        "level": settings.number(3.0, 0.1, 100),
    }
    TIMED_AS = "swc"

    def measure(self, blocks: Blocks, rows: Ints) -> Floats:
        return self._share(blocks, rows, self.settings["level"])

    def bounds(self, blocks: Blocks, rows: Ints, values: Floats) -> tuple[Floats, Floats]:
        level = self.settings["level"]
        return (
            self._share(blocks, rows, level * (1 + _LEVEL_TOLERANCE)) - _PRINTED_DIGITS_TOLERANCE,
            self._share(blocks, rows, level * (1 - _LEVEL_TOLERANCE)) + _PRINTED_DIGITS_TOLERANCE,
        )

    def counted(self, above: Ints, below: Ints) -> Ints:
        """What each block of each window adds to its count."""
        return above + below

    def _share(self, blocks: Blocks, rows: Ints, level: float) -> Floats:
        needed, windows = shared_rows(rows, self.history_blocks)
        samples_uv = detrend(blocks.quarter_uv[:, needed])
        levels_uv = level * blocks.background_uv[:, needed, None]
        above = np.count_nonzero(samples_uv > levels_uv, axis=-1)[:, windows]
        below = np.count_nonzero(samples_uv < -levels_uv, axis=-1)[:, windows]
        return self.counted(above, below).mean(axis=-1) / samples_uv.shape[-1]
