"""Area: mean absolute amplitude over its long-term level (Kim et al., equation 1)."""

from typing import ClassVar

from ictalarm.reference import settings
from ictalarm.reference.arrays import Floats, Ints, window_rows
from ictalarm.reference.conditioning import Blocks
from ictalarm.reference.stages import BaseStage


class Stage(BaseStage):
    LABEL = "area / background"
    SETTINGS: ClassVar = {
        "threshold": settings.number(3.0),
        "window_blocks": settings.whole(4, 1, 30),
    }
    TIMED_AS = "area"

    def measure(self, blocks: Blocks, rows: Ints) -> Floats:
        areas_uv = blocks.area_uv[:, window_rows(rows, self.history_blocks)]
        return areas_uv.mean(axis=-1) / blocks.background_uv[:, rows]
