"""A band's power, alone or over another band's (Bandarabadi et al., equations 1-3)."""

from typing import Any, ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ictalarm.reference import settings
from ictalarm.reference.arrays import Floats, Ints, shared_rows
from ictalarm.reference.conditioning import DECIMATION, Blocks
from ictalarm.reference.spectra import band_bins, periodogram_uv2
from ictalarm.reference.stages import BaseStage

_WELCH_BLOCKS = 4
_SMOOTHED_WINDOWS = 4
_CANDIDATE_BANDS_HZ = ([0.5, 3], [3, 8], [8, 12], [12, 18], [18, 28])


class Stage(BaseStage):
    LABEL = "band ratio or power / baseline"
    SETTINGS: ClassVar = {
        "threshold": settings.number(20.0),
        "band_hz": settings.band([12, 18]),
        "over_band_hz": settings.band([0.5, 3]).or_null(),
        "difference": settings.flag(False),
        "baseline": settings.per_channel(),
    }
    TOLERANCE = (1e-2, 1e-3)

    @property
    def history_blocks(self) -> int:
        return _WELCH_BLOCKS + _SMOOTHED_WINDOWS - 1

    @property
    def typical_baseline(self) -> float:
        """What scalp EEG of about 25 µV gives, with power falling as the frequency squared."""

        def power_uv2(band_hz: list[float]) -> float:
            return 1000 * (1 / (band_hz[0] + 1) - 1 / (band_hz[1] + 1))

        over_hz = self.settings["over_band_hz"]
        return round(
            power_uv2(self.settings["band_hz"]) / (power_uv2(over_hz) if over_hz else 1), 4
        )

    def outputs(self, channels: int) -> int:
        return 1 if self.settings["difference"] else channels

    def measure(self, blocks: Blocks, rows: Ints) -> Floats:
        ends, windows = shared_rows(rows, self.history_blocks - 1)
        segments_uv = np.concatenate([blocks.quarter_uv[:, ends + lag] for lag in (-1, 0)], axis=-1)
        if self.settings["difference"] and len(segments_uv) == 2:
            segments_uv = segments_uv[:1] - segments_uv[1:]
        spectra = periodogram_uv2(segments_uv)

        def welch_uv2(band_hz: list[float]) -> Floats:
            bins = band_bins(band_hz, segments_uv.shape[-1], blocks.rate_hz / DECIMATION)
            powers = spectra[..., bins].sum(axis=-1)[:, windows]
            return sliding_window_view(powers, _WELCH_BLOCKS - 1, axis=-1).mean(axis=-1)

        feature = welch_uv2(self.settings["band_hz"])
        if self.settings["over_band_hz"]:
            feature /= welch_uv2(self.settings["over_band_hz"])
        return feature.mean(axis=-1)

    def variants(self) -> list[dict[str, Any]]:
        overs = _CANDIDATE_BANDS_HZ if self.settings["over_band_hz"] else (None,)
        return [
            {"band_hz": band_hz, "over_band_hz": over_hz}
            for band_hz in _CANDIDATE_BANDS_HZ
            for over_hz in overs
            if band_hz != over_hz
        ]
