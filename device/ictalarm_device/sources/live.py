"""Samples from the pin map's front end, a block at a time.

Time runs on whatever happens: while no samples come, `poll` gives a lost block for each block
that is due, and tries the front end again.
"""

import sys

from ictalarm_device import ports
from ictalarm_device.ring import Ring
from ictalarm_device.sources import (
    BAD_STATUS,
    OVERRUN,
    SILENT,
    TICK_MASK,
    USB_POWER,
    FrontEndError,
)
from ictalarm_shared.profile import BLOCK_SAMPLES, SAMPLE_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

NOTHING = 0
READY = 1
LOST = 2

# Besides the stages' history: the block being written, and two for the CPU to fall behind by.
_SPARE_BLOCKS = 3
# A shorter hole between two whole blocks is counted, but costs no block.
_SHORT_HOLE_SAMPLES = 64
_DETAILS = {
    USB_POWER: "USB power is present; electrodes may be worn on battery power only",
    SILENT: "the front end stopped sending good frames; check its wires and its supply",
    BAD_STATUS: "a frame had a wrong status word; check SCLK and DOUT",
    OVERRUN: "the CPU did not fetch samples in time",
}


class LiveSource:
    """Must be closed: DMA would otherwise outlive a soft reset.

    `problem` is None while samples come, or else a cause from `sources`, with `detail` in words.
    `lead_off` has a bit for each electrode that was off at the end of the last good block:
    1 and 2 for the first channel's positive and negative, 4 and 8 for the second's.
    """

    def __init__(
        self,
        pinmap: "dict[str, Any]",
        channels: int,
        rate_hz: int,
        history_blocks: int,
        test_signal: bool = False,
    ) -> None:
        self.ring = Ring(history_blocks + _SPARE_BLOCKS, channels)
        self.problem: "str | None" = None
        self.detail = ""
        self.lead_off = 0
        self.lost_samples = 0
        self.capture: "Any" = None
        pins, wiring = ports.load("pins"), pinmap["front_end"]
        self._ticks_ms = pins.ticks_ms
        self.doze = ports.load("sleep").doze
        self._rate_hz = rate_hz
        self._block_words = BLOCK_SAMPLES * channels
        self._last_frame = -SAMPLE_BYTES * channels
        self._block = 0
        self._words = 0
        self._owed_samples = 0
        self._by_pio = wiring.get("capture") == "auto" and ports.load("capture").rp2040_capture()
        name = "ictalarm_device.sources." + wiring["kind"]
        __import__(name)
        self._front_end = sys.modules[name].FrontEnd(wiring, channels, rate_hz, pins, test_signal)
        usb_pin = pinmap["pins"]["usb_sense"]
        guarded = usb_pin is not None and not (pinmap["isolator"] or test_signal)
        self._usb = pins.Input(usb_pin) if guarded else None
        self._anchor_ms = self._polled_ms = self._anchor_words = 0
        # The first `poll` starts the front end, so that a caller's imports cost no samples.
        self._may_start = self._first_start = True
        self._skip_at_samples = BLOCK_SAMPLES

    def poll(self) -> int:
        """READY or LOST, for `Cascade.process` or `skip`, once for each block; or NOTHING."""
        if self.capture:
            self._collect()
        elif self._first_start:
            self._start()
        block_words = self._block_words
        if self._words >= block_words:
            self._words -= block_words
            self._anchor_words -= block_words
            flags = self.ring.block(self._block)[self._last_frame]
            self.lead_off = flags and self._front_end.lead_off(flags)
            self._block += 1
            return READY
        if self.capture:
            return NOTHING
        self._count_time_lost()
        if self._owed_samples >= self._skip_at_samples:
            self._owed_samples -= BLOCK_SAMPLES
            self._skip_at_samples, self._may_start = BLOCK_SAMPLES, True
            self._block += 1
            return LOST
        if self._may_start:
            self._start()
        return NOTHING

    def wait(self, limit_ms: int) -> None:
        """Sleep until the next block is due, or for `limit_ms` if that is sooner."""
        capture = self.capture
        if capture:
            missing = (self._block_words - self._words) // self.ring.frame_words
        elif self._may_start:
            return
        else:
            missing = self._skip_at_samples - self._owed_samples
        # A sample more than is missing, so that one sleep is nearly always enough.
        due_ms = (missing + 1) * 1000 // self._rate_hz
        due_ms -= (self._ticks_ms() - self._polled_ms) & TICK_MASK
        if due_ms > limit_ms:
            due_ms = limit_ms
        if capture and capture.keep_up:
            self._wait_and_keep_up(due_ms)
        elif due_ms > 0:
            self.doze(due_ms)

    def close(self) -> None:
        self.capture = self.ring.keep_up = None
        self._front_end.close()
        if self._usb:
            self._usb.close()

    def _wait_and_keep_up(self, due_ms: int) -> None:
        keep_up, nap_ms, start_ms = self.capture.keep_up, self.capture.nap_ms, self._ticks_ms()
        keep_up()
        while (self._ticks_ms() - start_ms) & TICK_MASK < due_ms and not self.capture.fault:
            self.doze(nap_ms)
            keep_up()

    def _collect(self) -> None:
        """Take in what was captured, and hold it against the clock."""
        capture, channels = self.capture, self.ring.frame_words
        words = self._words + capture.new_words()
        self._polled_ms = now_ms = self._ticks_ms()
        due = ((now_ms - self._anchor_ms) & TICK_MASK) * self._rate_hz // 1000
        late = due - (words - self._anchor_words) // channels
        if self._usb and self._usb.get():
            self._break_off(USB_POWER)
        elif capture.fault:
            # Software knows where its hole begins, so the blocks before it are sound.
            if words < _SPARE_BLOCKS * self._block_words:
                self._words = words
            self._break_off(capture.fault)
        elif due + self._anchor_words // channels >= _SPARE_BLOCKS * BLOCK_SAMPLES:
            self._break_off(OVERRUN)
        elif abs(late) > 3 + due // 50:  # The ADS1292's clock is good to 1.5%.
            self._break_off(SILENT)
        else:
            self._words = words
            if words >= self._block_words:
                self._anchor_ms, self._anchor_words = now_ms, words

    def _break_off(self, problem: str) -> None:
        """Stop, and count as lost all since the last whole block that can be trusted."""
        self.capture = self.ring.keep_up = None
        self._report(problem)
        self._words -= self._words % self._block_words
        hole = (self._anchor_words - self._words) // self.ring.frame_words
        self.lost_samples += hole
        self._owed_samples += hole
        hole += self._count_time_lost()
        self._may_start = problem == OVERRUN and hole <= _SHORT_HOLE_SAMPLES
        if not self._may_start:
            # The broken block is given up early, which puts blocks less than one ahead of time.
            self._skip_at_samples = 1

    def _report(self, problem: str, detail: str = "") -> None:
        self.problem, self.detail = problem, detail or _DETAILS[problem]
        if problem == USB_POWER:
            self._front_end.power_down()
        else:
            self._front_end.release()

    def _count_time_lost(self) -> int:
        self._polled_ms = self._ticks_ms()
        samples = ((self._polled_ms - self._anchor_ms) & TICK_MASK) * self._rate_hz // 1000
        self._anchor_ms += samples * 1000 // self._rate_hz
        self.lost_samples += samples
        self._owed_samples += samples
        return samples

    def _start(self) -> None:
        self._may_start = False
        try:
            if self._usb and self._usb.get():
                self._report(USB_POWER)
            else:
                if self.problem != OVERRUN:
                    self._front_end.prepare(self._wait_ms)
                self.capture = self._front_end.capture(self.ring, self._block, self._by_pio)
                self.ring.keep_up = self.capture.keep_up
                self.problem, self.detail = None, ""
        except FrontEndError as error:
            self._report(SILENT, error.args[0])
        if not self._first_start:
            self._count_time_lost()
        self._first_start = False
        self._anchor_ms = self._polled_ms = self._ticks_ms()
        self._anchor_words = 0

    def _wait_ms(self, milliseconds: int) -> None:
        start_ms = self._ticks_ms()
        while (self._ticks_ms() - start_ms) & TICK_MASK < milliseconds:
            self.doze(milliseconds - ((self._ticks_ms() - start_ms) & TICK_MASK) + 1)
