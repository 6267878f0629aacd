"""Every other format that MNE-Python reads, where it is installed."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ictalarm.errors import InputError
from ictalarm.extras import require
from ictalarm.recordings.source import (
    Annotation,
    Samples,
    Signal,
    Source,
    check_rate,
    check_signal_count,
)
from ictalarm.textfiles import printable

_EEG_KINDS = ("eeg", "seeg", "ecog", "dbs")
_VOLTAGE_KINDS = (*_EEG_KINDS, "eog", "ecg", "emg", "bio")


class MneSource(Source):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._mne = require("mne", extra="mne", purpose=f"Reading {path.name}")
        with self._calling_mne():
            self._raw = raw = self._mne.io.read_raw(path, preload=False)
        check_signal_count(path, len(raw.ch_names))
        self.signals = tuple(
            Signal(printable(name), "V" if kind in _VOLTAGE_KINDS else "", kind in _EEG_KINDS)
            for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        )
        self._rate_hz = float(raw.info["sfreq"])
        check_rate(f"{path}: the rate", self._rate_hz)
        self.duration_s = int(raw.n_times) / self._rate_hz
        if raw.info["meas_date"]:
            # MNE calls the recorder's wall clock UTC.
            self.set_start(raw.info["meas_date"].replace(tzinfo=None), later_s=raw.first_time)
        self._skips = [
            (note.onset_s, note.onset_s + (note.duration_s or 0))
            for note in self.annotations()
            if note.text.upper() == "BAD_ACQ_SKIP"
        ]
        if self._skips:
            self.warnings.append(f"{path} has gaps, the first at {self._skips[0][0]:g} s.")

    def select(self, indices: Sequence[int], rate_hz: float | None) -> list[float]:
        return [self._rate_hz] * len(indices)

    def read_uv(self, indices: Sequence[int], start: int, stop: int) -> Samples:
        if start >= stop:
            return np.empty((len(indices), 0))
        with self._calling_mne():
            values = self._raw.get_data(picks=list(indices), start=start, stop=stop)
        values = values * [[1e6 if self.signals[index].unit else 1.0] for index in indices]
        values[np.isinf(values)] = np.nan
        for skip_s in self._skips:
            low, high = (max(0, round(time_s * self._rate_hz) - start) for time_s in skip_s)
            values[:, low:high] = np.nan
        return values

    def annotations(self) -> list[Annotation]:
        return [
            Annotation(
                float(note["onset"] - self._raw.first_time),
                float(note["duration"]) or None,
                str(note["description"]),
            )
            for note in self._raw.annotations
        ]

    @contextmanager
    def _calling_mne(self) -> Iterator[None]:
        """Keep MNE off the terminal. Its readers fail on a bad file with any kind of exception."""
        try:
            with warnings.catch_warnings(action="ignore"), self._mne.use_log_level("critical"):
                yield
        except Exception as error:
            raise InputError(
                f"MNE cannot read {self.path} ({printable(str(error), 200)}). Export it as EDF."
            ) from error
