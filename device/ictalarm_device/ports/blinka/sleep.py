"""Under an operating system, the clocks are its business."""

import time
from typing import Any


def doze(milliseconds: int) -> None:
    time.sleep(max(milliseconds, 0) / 1000)


def configure(pinmap: dict[str, Any]) -> None:
    """Nothing to set."""


def restore() -> None:
    """Nothing was set."""
