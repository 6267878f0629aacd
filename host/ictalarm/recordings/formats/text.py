"""Recordings in text: one row a sample, one column a channel."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from ictalarm.errors import InputError
from ictalarm.recordings.formats import timestamps
from ictalarm.recordings.formats.spool import Spool
from ictalarm.recordings.formats.text_columns import find_columns
from ictalarm.recordings.runs import Run, gap_warning, overlaps
from ictalarm.recordings.source import Samples, Source, check_rate, microvolts_per
from ictalarm.textfiles import (
    Layout,
    find_date_order,
    iter_number_blocks,
    parse_clock_s,
    parse_datetime,
    sniff_layout,
)
from ictalarm.textfiles.decoding import encoding_warning

_DAY_S = 86400
_LARGEST_VALUE = 1e20
_RATE_TOLERANCE = 0.02


class _Clock:
    """Turns a column of dates, or of times of day that may pass midnight, into seconds."""

    def __init__(self, layout: Layout, column: int) -> None:
        cells = [row[column] for row in layout.first_rows if column < len(row) and row[column]]
        self._order = find_date_order(cells, where=str(layout.path))
        first = parse_datetime(cells[0], self._order)
        self.start = first and first.replace(tzinfo=None)
        self._midnight = first and first.replace(hour=0, minute=0, second=0, microsecond=0)
        self._latest_s = 0.0
        self.start_clock_s = self(cells[0])

    def __call__(self, text: str) -> float | None:
        if self._midnight:
            try:
                moment: datetime | None = datetime.fromisoformat(text)  # ten times as fast
            except ValueError:
                moment = parse_datetime(text, self._order)
            if moment is None or bool(moment.tzinfo) != bool(self._midnight.tzinfo):
                return None
            return (moment - self._midnight).total_seconds()
        clock_s = parse_clock_s(text)
        if clock_s is None:
            return None
        self._latest_s = clock_s + _DAY_S * max(0, round((self._latest_s - clock_s) / _DAY_S))
        return self._latest_s


class TextSource(Source):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._layout = sniff_layout(path)
        self.warnings += encoding_warning(path)
        self._columns = find_columns(self._layout)
        self.signals = tuple(self._columns.signals.values())

    def select(self, indices: Sequence[int], rate_hz: float | None) -> list[float]:
        self._selected = list(indices)
        self._samples, self._times = Spool(len(indices)), Spool(1)
        counter_steps = self._parse()
        if not self._samples.rows:
            raise InputError(f"{self.path} holds no samples.")
        rate_hz, gaps = self._timing(rate_hz, counter_steps)
        self._runs, row, lost = [], 0, 0
        for next_row, more_lost in [*gaps, (self._samples.rows, 0)]:
            self._runs.append(Run(row + lost, row, next_row - row))
            row, lost = next_row, lost + more_lost
        self.duration_s = (row + lost) / rate_hz
        self.warnings += gap_warning(self.path, self._runs, rate_hz)
        return [rate_hz] * len(indices)

    def read_uv(self, indices: Sequence[int], start: int, stop: int) -> Samples:
        places = [self._selected.index(index) for index in indices]
        out = np.full((len(indices), stop - start), np.nan)
        for at, first, count in overlaps(self._runs, start, stop):
            out[:, at : at + count] = self._samples.read(first, first + count).T[places]
        return out

    def _parse(self) -> Counter[float]:
        """Fill the spools, and return how often the sample counter takes each step."""
        found, count = self._columns, len(self._selected)
        columns = [list(found.signals)[index] for index in self._selected]
        scales = [microvolts_per(found.signals[column].unit) or 1.0 for column in columns]
        converters = {}
        if found.clock is not None:
            clock = _Clock(self._layout, found.clock)
            self.start, self.start_clock_s = clock.start, clock.start_clock_s
            if found.clock == found.time:
                converters[found.clock] = clock
        pace = found.counter if found.time is None else found.time
        steps: Counter[float] = Counter()
        latest = np.empty(0)
        empty_rows = 0
        for block in iter_number_blocks(
            self._layout,
            columns if pace is None else [*columns, pace],
            warnings=self.warnings,
            converters=converters,
            ragged=found.ragged,
        ):
            if (np.abs(block) > _LARGEST_VALUE).any():
                raise InputError(
                    f"{self.path} has values over {_LARGEST_VALUE:g}. Export it again."
                )
            if found.has_event_rows:
                block = block[~np.isnan(block[:, :count]).all(axis=1)]
            empty_rows += int(np.isnan(block[:, :count]).any(axis=1).sum())
            self._samples.append(block[:, :count] * scales)
            if found.time is not None:
                self._times.append(block[:, -1])
            elif pace is not None and len(block):
                taken = np.diff(np.concatenate([latest, block[:, -1]]))
                steps.update(np.clip(taken[~np.isnan(taken)], -1024, 1024).round().tolist())
                latest = block[-1:, -1]
        if empty_rows:
            self.warnings.append(
                f"{self.path} lacks a value in {empty_rows:,} of its rows. Those are gaps."
            )
        return steps

    def _timing(
        self, asked_hz: float | None, counter_steps: Counter[float]
    ) -> tuple[float, list[tuple[int, int]]]:
        """Return the rate (the header's, else the user's, else measured) and the gaps."""
        found = self._columns
        if found.stated_rate_hz is not None:
            check_rate(f"{self.path}: the rate in the header", found.stated_rate_hz)
        known_hz = found.stated_rate_hz or asked_hz
        if found.time is None:
            if not known_hz:
                raise InputError(
                    f"{self.path} states no sampling rate and has no timestamps. "
                    "Give the rate in Hz, for example --rate 256."
                )
            self._warn_of_counter_jumps(counter_steps)
            return known_hz, []
        try:
            timing = timestamps.measure(
                lambda start, stop: self._times.read(start, stop)[:, 0],
                self._times.rows,
                1.0 if found.time == found.clock else found.time_unit_s,
                known_hz,
            )
        except timestamps.UnusableTimesError as fault:
            if not known_hz:
                raise InputError(
                    f"{self.path} states no sampling rate, and {fault}. Give it with --rate."
                ) from None
            self.warnings.append(f"{self.path}: {fault}, so gaps in it cannot be found.")
            return known_hz, []
        if not known_hz:
            check_rate(f"{self.path}: the rate that its timestamps give", timing.rate_hz)
        elif not math.isclose(known_hz, timing.rate_hz, rel_tol=_RATE_TOLERANCE):
            self.warnings.append(
                f"{self.path} is read at {known_hz:g} Hz, but its timestamps give "
                f"{timing.rate_hz:g} Hz. Check which is right."
            )
        return known_hz or timing.rate_hz, timing.gaps

    def _warn_of_counter_jumps(self, steps: Counter[float]) -> None:
        usual = max((count for step, count in steps.items() if step >= 0), default=0)
        wraps = max((count for step, count in steps.items() if step < 0), default=0)
        if jumps := steps.total() - usual - wraps - steps[0] * (steps[0] != usual):
            self.warnings.append(
                f"{self.path}: the sample counter jumps {jumps:,} time{'s' * (jumps > 1)}. The "
                "file does not say how long those gaps were, so the rows are joined."
            )
