"""The last half minute of EEG at a quarter of the rate, and its way into the log.

This runs on every block, so it is all int16 sums into arrays that exist already. It reads only
the top 16 bits of each sample, and lets the sums wrap; the host unwraps them.
"""

import struct

from ictalarm_device.ports.numeric import np
from ictalarm_shared.log_record import EEG_BLOCK, EEG_BLOCK_SAMPLES
from ictalarm_shared.profile import BLOCK_SAMPLES, SAMPLE_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ictalarm_device.monitor.journal import Journal
    from ictalarm_device.ring import Ring
    from ictalarm_shared.profile import Profile

_SIDE_S = 30
_RECORD_BLOCKS = 6
_RECORD_OVERHEAD_BYTES = 37
_PACKED_BYTES = struct.calcsize(EEG_BLOCK) + EEG_BLOCK_SAMPLES
# Taps 1 1 2 2 2 1 1: a 5-sample sum, which nulls 50 Hz, times 1 0 1, which nulls 62.5 Hz and
# leaves 1% of 60 Hz.
_TAPS = 7
_GAIN = 10
_COUNTS_PER_TOP_BIT = 256


class Excerpts:
    """`newest` is the last block taken. There is writing to do while `next < stop`."""

    def __init__(self, profile: "Profile", ring: "Ring", first_block: int) -> None:
        self.newest = first_block - 1
        self.next = self.stop = first_block
        self._first = first_block
        self._rate_hz = profile.rate_hz
        self._uv_per_unit = profile.microvolts_per_count * _COUNTS_PER_TOP_BIT / _GAIN
        self._side_blocks = profile.blocks_in(_SIDE_S)
        self._slots = self._side_blocks + 4
        self._channels = channels = ring.frame_words
        self._ring = ring
        # First, while the rest of the ring's hole in the heap is in one piece.
        self._history = bytearray(self._slots * 2 * EEG_BLOCK_SAMPLES * channels)

        # A copy of the block, behind the last frames of the one before.
        frame_bytes = channels * SAMPLE_BYTES
        self._lead_bytes = lead_bytes = (_TAPS - 4) * frame_bytes
        self._frames = frames = bytearray(lead_bytes + ring.block_bytes + 3 * frame_bytes)
        self._carried = memoryview(frames)[ring.block_bytes : ring.block_bytes + lead_bytes]
        self._taps = [
            np.frombuffer(
                frames, dtype=np.int16, count=ring.block_bytes // 2, offset=tap * frame_bytes
            ).reshape((EEG_BLOCK_SAMPLES, 8 * channels))[:, 1 : 2 * channels : 2]
            for tap in range(_TAPS)
        ]
        self._zeros = bytes(2 * EEG_BLOCK_SAMPLES * channels)
        self._sum_bytes = bytearray(self._zeros)
        shape = (EEG_BLOCK_SAMPLES, channels)
        self._sum = np.frombuffer(self._sum_bytes, dtype=np.int16).reshape(shape)
        self._whole = bytearray(self._slots)
        self._unbroken = False

    def take(self, samples: "memoryview | None") -> None:
        """The next block's frames, or None if it was lost."""
        self.newest += 1
        slot = self.newest % self._slots
        self._whole[slot] = samples is not None
        if samples is None:
            self._unbroken = False
            return
        frames, lead_bytes, size = self._frames, self._lead_bytes, len(self._zeros)
        frames[0:lead_bytes] = self._carried if self._unbroken else samples[:lead_bytes]
        frames[lead_bytes : lead_bytes + len(samples)] = samples
        self._unbroken = True
        self._sum_bytes[0:size] = self._zeros
        total = self._sum
        one, two, three, four, five, six, seven = self._taps
        total += three
        total += four
        total += five
        total += total
        total += one
        total += two
        total += six
        total += seven
        self._history[slot * size : (slot + 1) * size] = self._sum_bytes

    def keep(self, journal: "Journal", block: int) -> None:
        """Have the time around the end of a block logged. Close events share their records."""
        start = max(block + 1 - self._side_blocks, self._first)
        start = self.next if self.next < self.stop else max(start, self.stop)
        stop = block + 1 + self._side_blocks
        records = (stop - start) // _RECORD_BLOCKS + 1
        size = (stop - start) * self._channels * _PACKED_BYTES + records * _RECORD_OVERHEAD_BYTES
        if journal.has_room_for_eeg(size):
            self.next, self.stop = start, stop
        else:
            journal.log_space("excerpt_dropped", block)

    def log_some(self, journal: "Journal", last_chance: bool = False) -> bool:
        """Queue one record, if there is enough for one. Returns whether there was."""
        start = max(self.next, self.newest + 1 - self._slots)
        stop = min(start + _RECORD_BLOCKS, self.stop)
        if last_chance:
            stop = min(stop, self.newest + 1)
        if not start < stop <= self.newest + 1:
            return False
        journal.log("eeg", *self.record(start, stop))
        self.next = stop
        return True

    def record(self, start: int, stop: int) -> "tuple[list[float], bytes]":
        """The fields and the tail of an "eeg" record for these blocks."""
        start = max(start, self._first)
        age_ms = ((self.newest + 1 - start) * BLOCK_SAMPLES - 3) * 1000 // self._rate_hz
        tail = [
            self._pack(block % self._slots, channel)
            for block in range(start, stop)
            for channel in range(self._channels)
        ]
        fields = [start, age_ms, self._channels, self._rate_hz / 4, self._uv_per_unit]
        return fields, b"".join(tail)

    def _pack(self, slot: int, channel: int) -> bytes:
        if self._ring.keep_up:
            self._ring.keep_up()
        if not self._whole[slot]:
            return bytes(_PACKED_BYTES)
        size = len(self._zeros)
        sums = np.frombuffer(self._history, dtype=np.int16, count=size // 2, offset=slot * size)
        sums = sums[channel :: self._channels]
        # From the first sample, so that a wrap within the block comes out in the subtraction.
        rises = sums - sums[:1]
        low = int(np.min(rises))
        step = (int(np.max(rises)) - low) // 255 + 1
        codes = np.array(np.floor((rises * 1.0 - (low - step / 2)) / step), dtype=np.uint8)
        return struct.pack(EEG_BLOCK, (int(sums[0]) + low) & 0xFFFF, step) + bytes(codes.tobytes())
