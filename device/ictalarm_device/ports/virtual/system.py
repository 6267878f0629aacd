"""Reset, log, UART and button of a simulated wearable."""

import io
import sys

from ictalarm_device.ports.segment_log import SegmentLog
from ictalarm_device.ports.virtual.pins import Output
from ictalarm_device.ports.virtual.world import Restart, world


def reset() -> None:
    raise Restart("software")


def reset_cause() -> str:
    return world.cause


def describe(error: Exception) -> str:
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    return text.getvalue()


class _Log(SegmentLog):
    """Unlike littlefs, it keeps the part of a write that came before a power cut."""

    def append(self, data: bytes) -> None:
        kept = world.cut_after_bytes
        if kept is None or kept > len(data):
            world.cut_after_bytes = kept and kept - len(data)
            super().append(data)
        else:
            world.cut_after_bytes = None
            super().append(data[:kept])
            raise Restart("power")


def open_log() -> SegmentLog:
    log = _Log("/log", 0)
    log.capacity = world.capacity_bytes
    return log


class _Uart:
    def write(self, data: bytes) -> None:
        world.uart.append(data)

    def deinit(self) -> None:
        """Nothing to release."""


def open_uart(index: int, tx: int, baud: int) -> _Uart:
    return _Uart()


class Watchdog:
    """Simulated time stands still while code runs, so none could ever bite."""

    def feed(self) -> None:
        pass

    close = feed


class Tone(Output):
    def __init__(self, pin: int, hz: int) -> None:
        super().__init__(pin)


class Button:
    nap_ms = 1 << 16

    def __init__(self, pin: int) -> None:
        self.rearm()

    def was_pressed(self) -> bool:
        return world.button_latched

    def is_down(self) -> bool:
        return world.now_ms < world.button_down_until_ms

    def rearm(self) -> None:
        world.button_latched = False

    close = rearm
