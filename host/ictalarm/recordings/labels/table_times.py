"""The times in a table of labels, as seconds from the start of the recording."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta

from ictalarm.errors import InputError
from ictalarm.recordings.recording import Recording
from ictalarm.textfiles import (
    Row,
    Table,
    find_date_order,
    has_date,
    is_missing,
    name_key,
    parse_clock_s,
    parse_datetime,
    parse_duration_s,
    printable,
)

_DAY_S = 86400
_SPREADSHEET_DAY_ZERO = datetime(1899, 12, 30)
_UNIT_ENDING = re.compile(r"(?:(ms|msec|milliseconds)|(min|mins|minutes)|(h|hours?)|(samples?))$")
_MINUTES_SECONDS = re.compile(r"(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")


def _minutes_seconds_s(text: str) -> float | None:
    match = _MINUTES_SECONDS.fullmatch(text)
    return int(match[1]) * 60 + float(match[2].replace(",", ".")) if match else None


def _elapsed_s(text: str) -> float | None:
    """Read m:ss or h:mm:ss as a length of time."""
    short_s = _minutes_seconds_s(text)
    return parse_clock_s(text) if short_s is None else short_s


class TableTimes:
    """Decides once, from all of `rows`, how their dates and clock times are meant."""

    def __init__(
        self, table: Table, rows: list[Row], recording: Recording, warnings: list[str]
    ) -> None:
        self._table, self._recording, self._warnings = table, recording, warnings
        self._path = table.layout.path
        texts = [self._text(row, column) for row in rows for column in ("start", "end")]
        self._order = find_date_order(texts, where=str(self._path))
        clocks = [
            text
            for row in rows
            if not has_date(text := self._text(row, "start"))
            and table.number(row, "start") is None
            and (parse_clock_s(text) is not None or _minutes_seconds_s(text) is not None)
        ]
        self._read_clock = self._choose_clock_reading(clocks) if clocks else self._time_of_day_s

    def span(self, row: Row) -> tuple[float, float | None]:
        """Return a row's onset, and its duration if it has an end or a duration."""
        table = self._table
        onset_s = self._moment_s(row, "start")
        if not is_missing(end := table.text(row, "end")):
            duration_s = self._moment_s(row, "end") - onset_s
            is_time_of_day = table.number(row, "end") is None and parse_clock_s(end) is not None
            if is_time_of_day and duration_s % _DAY_S < _DAY_S / 4:
                duration_s %= _DAY_S  # it may pass midnight
        elif not is_missing(text := table.text(row, "duration")):
            given_s = self._seconds(row, "duration")
            if given_s is None and (given_s := _elapsed_s(text)) is None:
                raise self._unreadable(row, "duration")
            duration_s = given_s
        else:
            return onset_s, None
        if duration_s < 0:
            raise InputError(f"{table.where(row)}: the event ends before it starts. Mend the row.")
        return onset_s, duration_s

    def _text(self, row: Row, column: str) -> str:
        """A cell's text, with the row's date before it if it is a time of day."""
        text, date = self._table.text(row, column), self._table.text(row, "date")
        is_clock = not has_date(text) and not re.fullmatch(r"\d*[.,]?\d*", text)
        return f"{date} {text}" if is_clock and has_date(f"{date} {text}") else text

    def _seconds(self, row: Row, column: str) -> float | None:
        """Read a number in the unit of its heading, or a length with its own unit."""
        table = self._table
        number = table.number(row, column)
        if number is None:
            return parse_duration_s(table.text(row, column))
        header = table.layout.header
        heading = header[table.columns[column]] if header else ""
        unit = _UNIT_ENDING.fullmatch(name_key(re.split(r"[ _(\[]", heading)[-1]))
        scales_s = (1.0, 0.001, 60.0, 3600.0, 1 / self._recording.rate_hz)
        return number * scales_s[(unit and unit.lastindex) or 0]

    def _moment_s(self, row: Row, column: str) -> float:
        text = self._text(row, column)
        seconds = self._seconds(row, column)
        if seconds and (dated_s := self._spreadsheet_date_s(seconds, text)) is not None:
            return dated_s
        if seconds is None and has_date(text):
            moment = parse_datetime(text, self._order)
            if moment and not re.search(r"\d[:.h]\d\d\b.{0,14}$|[ap]\.?m", text[8:].lower()):
                raise InputError(f"{self._table.where(row)}: '{printable(text)}' has no time.")
            seconds = self._dated_s(moment) if moment else None
        elif seconds is None:
            seconds = self._read_clock(text)
        if seconds is None:
            raise self._unreadable(row, column)
        return seconds

    def _spreadsheet_date_s(self, days: float, text: str) -> float | None:
        """A date that lost its format is a count of days, such as 45730.545243."""
        start = self._recording.start
        if start is None or not re.fullmatch(r"\d{5}[.,]\d{5,}", text):
            return None
        after_s = (_SPREADSHEET_DAY_ZERO + timedelta(min(days, 1e5)) - start).total_seconds()
        if not -3600 < after_s < self._recording.duration_s + 3600:
            return None
        self._warn("its times are read as a spreadsheet's serial dates, not as seconds.")
        return round(after_s, 1)

    def _unreadable(self, row: Row, column: str) -> InputError:
        return InputError(
            f"{self._table.where(row)}: cannot read the {column} "
            f"'{printable(self._text(row, column))}'. Write seconds (125.5), a clock time "
            "(14:05:09) or a date and time (2025-03-04 14:05:09)."
        )

    def _warn(self, text: str) -> None:
        if (warning := f"{self._path}: {text}") not in self._warnings:
            self._warnings.append(warning)

    def _dated_s(self, moment: datetime) -> float:
        if self._recording.start is None:
            raise InputError(
                f"{self._path} gives dates, but {self._recording.path} states no start date. "
                "Write the labels as seconds from its start, or as clock times alone."
            )
        if moment.tzinfo:
            self._warn("time zones are ignored; times are taken to be on the recorder's clock.")
        return (moment.replace(tzinfo=None) - self._recording.start).total_seconds()

    def _time_of_day_s(self, text: str) -> float | None:
        """Place a time of day on whichever day brings it nearest to the recording."""
        clock_s, start_s = parse_clock_s(text), self._recording.start_clock_s
        if clock_s is None or start_s is None:
            return None
        after_s = (clock_s - start_s) % _DAY_S
        is_before = _DAY_S - after_s < after_s - self._recording.duration_s
        return after_s - _DAY_S if is_before else after_s

    def _choose_clock_reading(self, onsets: list[str]) -> Callable[[str], float | None]:
        """Prefer the time of day; fall back on time since the start if only that fits."""
        duration_s = self._recording.duration_s

        def fitting(read: Callable[[str], float | None]) -> list[str]:
            return [t for t in onsets if (s := read(t)) is not None and 0 <= s < duration_s]

        header = self._table.layout.header
        heading = header[self._table.columns["start"]].lower() if header else ""
        if re.search(r"elapsed|(?<!h:)\bmm:ss", heading):
            return _elapsed_s
        if as_day := fitting(self._time_of_day_s):
            for text in as_day:
                if (self._time_of_day_s(text) or 0) + _DAY_S < duration_s:
                    raise InputError(
                        f"{self._path}: '{printable(text)}' is ambiguous, as the recording passes "
                        "that time on more than one day. Add the date, or write seconds."
                    )
            if fitting(_elapsed_s) == onsets and _elapsed_s(as_day[0]) != self._time_of_day_s(
                as_day[0]
            ):
                self._warn(
                    f"'{printable(as_day[0])}' is read as a time of day, not as time since the "
                    "start. If the latter is meant, head the column 'elapsed start'."
                )
            return self._time_of_day_s
        if fitting(_elapsed_s) and not any(re.search("[a-z]", text.lower()) for text in onsets):
            self._warn(f"times such as '{printable(onsets[0])}' are read as time since the start.")
            return _elapsed_s
        if self._recording.start_clock_s is None:
            raise InputError(
                f"{self._path} gives clock times, but {self._recording.path} states no start "
                "time. Write the labels as seconds from its start."
            )
        return self._time_of_day_s
