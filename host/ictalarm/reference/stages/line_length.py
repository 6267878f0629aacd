"""Line length: the mean step between quarter-rate samples, over its long-term level."""

from typing import ClassVar

import numpy as np

from ictalarm.reference import settings
from ictalarm.reference.arrays import Floats, Ints, detrend, shared_rows
from ictalarm.reference.conditioning import Blocks
from ictalarm.reference.stages import BaseStage


class Stage(BaseStage):
    LABEL = "line length / baseline"
    SETTINGS: ClassVar = {
        "threshold": settings.number(3.0),
        "window_blocks": settings.whole(4, 1, 8),
        "baseline": settings.per_channel(),
    }
    TIMED_AS = "swc"

    @property
    def typical_baseline(self) -> float:
        return 8.0

    def measure(self, blocks: Blocks, rows: Ints) -> Floats:
        needed, windows = shared_rows(rows, self.history_blocks)
        steps_uv = np.abs(np.diff(detrend(blocks.quarter_uv[:, needed]))).mean(axis=-1)
        return steps_uv[:, windows].mean(axis=-1)
