"""Reset, watchdog, log, UART, tone and button."""

import os
import sys

import microcontroller
import supervisor

from ictalarm_device.ports.circuitpython import pins
from ictalarm_device.ports.fat_log import PAGE_BYTES, SALT_BYTES, FatLog
from ictalarm_device.ports.polled_button import PolledButton
from ictalarm_device.ports.pwmio_tone import Tone as Tone

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

reset = microcontroller.reset

_LOG = "/log.bin"
_DRAFT = "/log.part"
_FILLER = "/log.fill"
# Left free for flashing new code.
_SPARE_BYTES = 64 * 1024
_MAX_LOG_BYTES = 2 << 20
_WATCHDOG_S = 8
_CAUSES = {
    "POWER_ON": "power",
    "WATCHDOG": "watchdog",
    "SOFTWARE": "software",
    "RESET_PIN": "reset_pin",
    "BROWNOUT": "brownout",
}


def reset_cause() -> str:
    if supervisor.runtime.run_reason != supervisor.RunReason.STARTUP:
        return "software"
    return _CAUSES.get(str(microcontroller.cpu.reset_reason).split(".")[-1], "unknown")


def describe(error: Exception) -> str:
    import traceback

    return "".join(traceback.format_exception(error))


def open_log() -> FatLog:
    if _LOG[1:] not in os.listdir("/"):
        _create_log()
    return FatLog(open(_LOG, "r+b"), os.sync)


def _create_log() -> None:
    """Seeking past a file's end claims space without writing to it."""
    for path in (_DRAFT, _FILLER):
        if path[1:] in os.listdir("/"):
            os.remove(path)
    status = os.statvfs("/")
    free_bytes = status[0] * status[3]
    size = min(free_bytes - _SPARE_BYTES, _MAX_LOG_BYTES) // PAGE_BYTES * PAGE_BYTES
    if size < _SPARE_BYTES:
        raise OSError("the drive is full; delete some files")
    # The filler takes the holes between other files, so that the log lies in one piece.
    with open(_FILLER, "wb") as file:
        file.seek(free_bytes - size - 4 * status[0])
    with open(_DRAFT, "w+b") as file:
        file.seek(size)
        file.seek(0)
        old_salt, noise = file.read(SALT_BYTES), os.urandom(SALT_BYTES)
        file.seek(0)
        file.write(bytes([(old + (new | 1)) & 0xFF for old, new in zip(old_salt, noise)]))
    os.remove(_FILLER)
    os.rename(_DRAFT, _LOG)
    os.sync()


def open_uart(index: int, tx: int, baud: int) -> "Any":
    import busio

    return busio.UART(pins.find(tx), None, baudrate=baud)


class Watchdog:
    """Starts when first fed. Before version 9, and on nRF chips, it cannot be stopped."""

    def __init__(self) -> None:
        self._timer: "Any" = None
        self._stoppable = sys.implementation.version[0] >= 9 and "nRF" not in sys.platform
        self.feed = self._start

    def _start(self) -> None:
        # One that cannot be stopped would reset the board while it is being flashed.
        if microcontroller.watchdog and (self._stoppable or not supervisor.runtime.usb_connected):
            from watchdog import WatchDogMode

            self._timer = timer = microcontroller.watchdog
            timer.timeout = _WATCHDOG_S
            timer.mode = WatchDogMode.RESET
            self.feed = timer.feed

    def close(self) -> None:
        if self._timer and self._stoppable:
            self._timer.mode = None
        elif self._timer:
            reset()  # Now, rather than in the middle of a later write.


class Button(PolledButton):
    """A hardware counter latches a press. It holds the pin, so it gives way until `rearm`."""

    def __init__(self, pin: int) -> None:
        self._number = pin
        self._counter: "Any" = None
        super().__init__(pins.Input(pin, True))
        self.rearm()

    def was_pressed(self) -> bool:
        if self._counter is None:
            return self.is_down()
        if not self._counter.count:
            return False
        self._counter.deinit()
        self._counter, self.input = None, pins.Input(self._number, True)
        return True

    def rearm(self) -> None:
        self.input.close()
        try:
            import countio
            from digitalio import Pull

            pin = pins.find(self._number)
            self._counter = countio.Counter(pin, edge=countio.Edge.FALL, pull=Pull.UP)
            self.nap_ms = 1 << 16
        except (ImportError, RuntimeError, ValueError):  # Not every pin can count.
            self.input, self.nap_ms = pins.Input(self._number, True), PolledButton.nap_ms

    def close(self) -> None:
        if self._counter is None:
            self.input.close()
        else:
            self._counter.deinit()
