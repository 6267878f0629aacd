"""Area: mean absolute amplitude over its long-term level (Kim et al., equation 1)."""

from ictalarm_device.stages import BaseStage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ictalarm_device.conditioning import Signal


class Stage(BaseStage):
    def __init__(self, settings: "dict[str, Any]", signal: "Signal") -> None:
        super().__init__(signal, settings["window_blocks"], 1)

    def feature(self, block: int, channel: int) -> float:
        signal, blocks = self.signal, self.history_blocks
        total_uv = 0.0
        for age in range(blocks):
            total_uv += signal.area_uv(block - age, channel)
        return total_uv / (blocks * signal.background_uv(block, channel))
