"""Area: mean absolute amplitude over its long-term level (Kim et al., equation 1)."""

from ictalarm_device.stages import BaseStage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ictalarm_device.conditioning import Signal


class Stage(BaseStage):
    def __init__(self, settings: "dict[str, Any]", signal: "Signal") -> None:
        super().__init__(signal, settings["window_blocks"], 1)

    def measure(self, block: int) -> "list[float]":
        # Always on, so it reads the signal's lists itself instead of calling for each value.
        signal, blocks = self.signal, self.history_blocks
        values: "list[float]" = []
        for areas_uv in signal.areas_uv:
            slot = block % len(areas_uv)
            if blocks == len(areas_uv):
                total_uv = sum(areas_uv)
            else:
                total_uv = areas_uv[slot]
                for age in range(1, blocks):
                    total_uv += areas_uv[slot - age]
            values.append(total_uv / (blocks * signal.backgrounds_uv[len(values)][slot]))
        return values
