"""The EEG around one alarm or mark."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ictalarm.devicelog import eeg_uv, read_records
from ictalarm.reference.arrays import Floats, detrend
from ictalarm.reference.conditioning import DECIMATION
from ictalarm.trial.history import BLOCKS_AFTER, BLOCKS_BEFORE, Event
from ictalarm.trial.store import Store
from ictalarm_shared.log_record import EEG_BLOCK_SAMPLES

# The board's low-pass filter for excerpts, which ends at every fourth sample.
FILTER_TAPS = np.array([1, 1, 2, 2, 2, 1, 1]) / 10

_RAISED = 1.5  # times the background
_SMOOTHING_BLOCKS = 5


@dataclass(frozen=True)
class Excerpt:
    samples_uv: Floats  # (channels, samples) in whole blocks; NaN is a gap
    rate_hz: float
    event_s: float  # from the excerpt's start to the end of the event's block
    background_uv: list[float] | None

    @property
    def duration_s(self) -> float:
        return self.samples_uv.shape[1] / self.rate_hz

    def seizure_span_s(self, *, alarmed: bool) -> tuple[float, float]:
        """An estimate: the stretch of raised amplitude around the alarm, or else around the peak.

        The whole excerpt where nothing stands out.
        """
        block_s = EEG_BLOCK_SAMPLES / self.rate_hz
        blocks = self.samples_uv.reshape(len(self.samples_uv), -1, EEG_BLOCK_SAMPLES)
        area_uv = np.abs(detrend(np.nan_to_num(blocks[..., ::DECIMATION]))).mean(axis=-1)
        usual_uv = self.background_uv or np.maximum(np.quantile(area_uv, 0.25, axis=1), 1)
        ratios = np.pad((area_uv.T / usual_uv).max(axis=1), _SMOOTHING_BLOCKS // 2, "edge")
        levels = np.median(sliding_window_view(ratios, _SMOOTHING_BLOCKS), axis=1)
        anchor = round(self.event_s / block_s) - 1 if alarmed else int(levels.argmax())
        if not 0 <= anchor < len(levels) or levels[anchor] < _RAISED:
            return 0.0, self.duration_s
        quiet = np.flatnonzero(levels < _RAISED)
        first = quiet[quiet < anchor].max(initial=-1) + 1
        end = quiet[quiet > anchor].min(initial=len(levels))
        return float(first * block_s), float(end * block_s)


def load_excerpt(store: Store, event: Event) -> Excerpt | None:
    """None if the board kept no EEG for this event."""
    records = [
        record
        for start, end in event.eeg_places
        for record in read_records(data for _, data in store.log_pieces(start, end))
    ]
    if not records:
        return None
    records.sort(key=lambda record: record.fields["block"])
    stored_from, rate_hz = records[0].fields["block"], records[0].fields["rate_hz"]
    first = max(event.block - BLOCKS_BEFORE, stored_from)
    start, stop = (
        (block - stored_from) * EEG_BLOCK_SAMPLES
        for block in (first, event.block + BLOCKS_AFTER + 1)
    )
    samples_uv = eeg_uv(records)[:, start:stop]
    if not np.isfinite(samples_uv).any():
        return None
    event_s = (event.block + 1 - first) * EEG_BLOCK_SAMPLES / rate_hz
    return Excerpt(samples_uv, rate_hz, event_s, event.levels("background_uv", len(samples_uv)))
