"""From ADC counts to microvolts free of hum, offset and drift, at the rate a stage asks for."""

from ictalarm_device.baseline import Baseline
from ictalarm_device.ports.numeric import floats_from_int32, np
from ictalarm_shared.profile import (
    BLOCK_SAMPLES,
    SAMPLE_BYTES,
    SAMPLE_UNITS_PER_COUNT,
    for_channel,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ictalarm_device.ports.numeric import Array
    from ictalarm_device.ring import Ring
    from ictalarm_shared.profile import Profile

FLAT_UV = 0.1
QUARTER_SAMPLES = 64
_SIXTEENTH_SAMPLES = 16
# A 4-sample mean times a 5-sample mean: together they null both 60 Hz and 50 Hz.
_TAPS = (0.05, 0.1, 0.15, 0.2, 0.2, 0.15, 0.1, 0.05)


class Detrend:
    """Removes the least-squares line from windows of one length."""

    def __init__(self, samples: int) -> None:
        self._ramp = np.array([index - (samples - 1) / 2 for index in range(samples)])
        self._ramp /= float(np.dot(self._ramp, self._ramp)) ** 0.5

    def __call__(self, window: "Array") -> "Array":
        # Taking a sample off first keeps float32's digits for the EEG, not the offset.
        window = window - window[0]
        window -= np.mean(window)
        window -= self._ramp * np.dot(window, self._ramp)
        return window


class Signal:
    """What stages see: the ring's samples, and each block's area and background."""

    ring: "Ring"

    def __init__(self, profile: "Profile", channels: int) -> None:
        self.channels = channels
        self.rate_hz = profile.rate_hz
        self.unbroken_from = 0
        self._uv_per_unit = profile.microvolts_per_count / SAMPLE_UNITS_PER_COUNT
        self._taps = np.array(_TAPS) * self._uv_per_unit
        self._detrend = Detrend(_SIXTEENTH_SAMPLES)
        span_blocks = profile.blocks_in(profile.baseline_s)
        self.backgrounds = [
            Baseline(for_channel(profile.background_uv, channel), FLAT_UV, span_blocks)
            for channel in range(channels)
        ]

    def attach(self, ring: "Ring", history_blocks: int) -> None:
        self.ring = ring
        self._kept = history_blocks
        self._areas_uv = [[FLAT_UV] * history_blocks for _ in range(self.channels)]
        self._backgrounds_uv = [[FLAT_UV] * history_blocks for _ in range(self.channels)]

    def take(self, block: int) -> None:
        """The always-on work: a new block's area at a sixteenth of the rate."""
        words = self.ring.frame_words
        rows = floats_from_int32(self.ring.block(block)).reshape((_SIXTEENTH_SAMPLES, 16 * words))
        slot = block % self._kept
        for channel in range(self.channels):
            last_eight = rows[:, 8 * words + self.ring.first_channel_word + channel :: words]
            sixteenth = self._detrend(np.dot(last_eight, self._taps))
            area_uv = max(float(np.mean(abs(sixteenth))), FLAT_UV)
            self._areas_uv[channel][slot] = area_uv
            self._backgrounds_uv[channel][slot] = self.backgrounds[channel].update(area_uv)

    def area_uv(self, block: int, channel: int) -> float:
        return self._areas_uv[channel][block % self._kept]

    def background_uv(self, block: int, channel: int) -> float:
        return self._backgrounds_uv[channel][block % self._kept]

    def full_uv(self, block: int, channel: int) -> "Array":
        """A block's 256 samples, unfiltered."""
        ring = self.ring
        words = floats_from_int32(ring.block(block))
        return words[ring.first_channel_word + channel :: ring.frame_words] * self._uv_per_unit

    def quarter_uv(self, block: int, channel: int) -> "Array":
        """A block's 64 samples at a quarter of the rate, without hum but with their offset."""
        ring = self.ring
        words = ring.frame_words
        word = ring.first_channel_word + channel
        rows = floats_from_int32(ring.block(block)).reshape((QUARTER_SAMPLES, 4 * words))
        fours = rows[:, word::words]
        rising = self._taps[:4]
        quarter = np.dot(fours, self._taps[4:])
        quarter[1:] = quarter[1:] + np.dot(fours, rising)[:-1]
        if block > self.unbroken_from:
            tail = ring.block(block - 1)[(BLOCK_SAMPLES - 4) * words * SAMPLE_BYTES :]
            quarter[0] = quarter[0] + np.dot(floats_from_int32(tail)[word::words], rising)
        else:
            quarter[0] = quarter[1]
        return quarter
