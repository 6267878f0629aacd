"""What the columns of a text recording hold: OpenBCI GUI, Muse, Mind Monitor or plain."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ictalarm.errors import InputError
from ictalarm.recordings.source import Signal, check_signal_count, microvolts_per
from ictalarm.textfiles import (
    Layout,
    has_date,
    is_missing,
    name_key,
    parse_clock_s,
    parse_number,
    printable,
    split_unit,
)

_STATED_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*)|sampling|sampled at|fs|s_?rate|sfreq|^\W*rate)"
    r"[ _(\[]*(?P<before>k?hz)?[)\]]?[\s:=,;\"]+(?:eeg_)?"
    r"(?P<rate>\d+(?:[.,]\d+)?)\s*(?P<after>[a-z]*)",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"\b(?:units?[\s:=,;\"]+|(?:data|values|eeg) (?:are )?in )(\w+)", re.I)
_STATED_CHANNELS = re.compile(r"number of channels\W+(\d{1,3})", re.IGNORECASE)
_TIME_NAME = re.compile(
    r"(?:unix|lsl|elapsed|original)?(?:t|times?|timestamps?|datetime|zeit|temps|tiempo|(?=sec|ms))"
    r"(?:formatted)?(?P<unit>s|secs?|seconds|ms|msec|millis|milliseconds|us|μs|ns)?"
)
_COUNTER_NAME = re.compile(r"|n|no|nr|i|id|idx|index|unnamed0|row|sample(?:s|index|number|no|id)?")
_SECONDS_PER = {"s": 1.0, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9}
_LABEL_COLUMNS = ({"onset", "start", "starttime"}, {"duration", "end", "stop", "stoptime"})


@dataclass(frozen=True)
class Columns:
    signals: dict[int, Signal]  # by column
    stated_rate_hz: float | None = None
    time: int | None = None
    time_unit_s: float | None = None  # None if the file does not say
    clock: int | None = None  # times of day or dates as text; may be the same as `time`
    counter: int | None = None
    ragged: bool = False
    has_event_rows: bool = False  # rows with a time and a note, which are not samples


def _cells(layout: Layout, column: int) -> list[str]:
    cells = (row[column] for row in layout.first_rows if column < len(row))
    return [cell for cell in cells if not is_missing(cell)]


def _holds_numbers(layout: Layout, column: int) -> bool:
    cells = _cells(layout, column)[:20]
    return 2 * sum(parse_number(cell, layout.decimal) is not None for cell in cells) > len(cells)


def _holds_clock(layout: Layout, column: int) -> bool:
    cells = _cells(layout, column)[:1]
    return any(has_date(c) or (":" in c and parse_clock_s(c) is not None) for c in cells)


def _even_step(layout: Layout, column: int) -> float | None:
    """Return the step of a column that only counts upwards, as no EEG does for long."""
    values = np.array([parse_number(c, layout.decimal) for c in _cells(layout, column)], float)
    if len(values) < 20 or not np.abs(values).max() < 1e19:
        return None
    steps = np.diff(values)
    step = float(np.median(steps))
    if step > 0 and np.mean(np.abs(steps - step) <= 0.34 * step) > 0.9:
        wraps = step.is_integer() and steps.min() < -10 * step  # so it is a packet counter
        return 1 if wraps else step
    is_epoch = values[0] > 1e9 and values[-1] > values[0] and np.mean(steps >= 0) > 0.9
    return float(steps.mean()) if is_epoch else None


def _stated_rate_hz(layout: Layout) -> float | None:
    for line in layout.preamble:
        if (match := _STATED_RATE.search(line[:2000])) and match["after"] not in ("ms", "s"):
            in_khz = "khz" in ((match["before"] or "").lower(), match["after"].lower())
            return float(match["rate"].replace(",", ".")) * (1000 if in_khz else 1)
    return None


def _signal(name: str, file_unit: str) -> Signal:
    label, unit = split_unit(name)
    if microvolts_per(unit) is None:
        label, _, unit = name.replace("_", " ").replace("/", " ").rpartition(" ")
        label = name[: len(label)]
    if not label or microvolts_per(unit) is None:
        label, unit = name, file_unit
    return Signal(printable(label), unit)


def _old_openbci(layout: Layout, rate_hz: float | None) -> Columns:
    """Before version 5 the GUI wrote no column names: a counter, EEG, other sensors, times."""
    extras = range(1, layout.width)
    clock = next((column for column in extras if _holds_clock(layout, column)), None)
    if stated := _STATED_CHANNELS.search("\n".join(layout.preamble)):
        count = int(stated[1])
    else:  # Ganglion (200 Hz), Cyton, or Cyton with Daisy
        count = 4 if rate_hz == 200 or layout.width <= 8 else 8 if layout.width <= 16 else 16
    count = min(count, layout.width - 1)
    # Early versions leave the other sensors out of most rows.
    ragged = clock is None or len({len(row) for row in layout.first_rows[:-1]}) > 1
    signals = {column + 1: Signal(f"EXG Channel {column}", "uV") for column in range(count)}
    time = None if ragged else clock
    return Columns(signals, rate_hz, time=time, clock=time, counter=0, ragged=ragged)


def _named_columns(layout: Layout, rate_hz: float | None) -> Columns:
    names = list(layout.header)
    if names and len(names) == layout.width - 1 and _even_step(layout, 0) == 1:
        names.insert(0, "")  # R leaves its row numbers without a heading
    units = (unit for line in layout.preamble for unit in _STATED_UNIT.findall(line))
    file_unit = next((unit for unit in units if microvolts_per(unit)), "")
    found = Columns({}, rate_hz)
    for column in range(layout.width):
        name = names[column] if column < len(names) else None
        key = name_key(name or "")
        time_name = _TIME_NAME.fullmatch(key)
        leads = not found.signals and column < layout.width - 1
        # BrainFlow's files have no names, and the Unix time near the end.
        is_large = any(re.match(r"\d{10}", cell) for cell in _cells(layout, column)[:1])
        step = _even_step(layout, column) if (leads or is_large) and not key else None
        if _holds_clock(layout, column):
            found = replace(found, clock=column if found.clock is None else found.clock)
        elif not _holds_numbers(layout, column) and (_cells(layout, column) or not key):
            continue
        elif time_name or (step and step != 1):
            unit = time_name and time_name["unit"]
            if found.time is None:
                found = replace(found, time=column, time_unit_s=_SECONDS_PER.get((unit or " ")[0]))
        elif step or (name is not None and _COUNTER_NAME.fullmatch(key)):
            found = replace(found, counter=column)
        else:
            found.signals[column] = _signal(name or f"ch{len(found.signals) + 1}", file_unit)
    return replace(found, time=found.clock) if found.time is None else found


def _only_eeg(columns: Columns, prefix: str) -> Columns:
    signals = {
        column: replace(signal, may_be_eeg=signal.label.lower().startswith(prefix))
        for column, signal in columns.signals.items()
    }
    return replace(columns, signals=signals)


def find_columns(layout: Layout) -> Columns:
    keys = {name_key(split_unit(name)[0]) for name in layout.header}
    if all(keys & names for names in _LABEL_COLUMNS):
        raise InputError(
            f"{layout.path} is a table of events, not EEG. Name the recording, and give this "
            "file as --labels."
        )
    rate_hz = _stated_rate_hz(layout)
    is_openbci = any(re.match(r"\W*(openbci raw|obci sd)", x.lower()) for x in layout.preamble)
    if is_openbci and not layout.header:
        columns = _old_openbci(layout, rate_hz)
    else:
        columns = _named_columns(layout, rate_hz)
    if "exgchannel0" in keys:
        columns = _only_eeg(columns, "exg")
    elif keys & {"rawtp9", "deltatp9"}:  # Mind Monitor
        columns = replace(_only_eeg(columns, "raw"), has_event_rows="elements" in keys)
    if not layout.first_rows or not columns.signals:
        raise InputError(
            f"{layout.path} has no columns of samples. A recording is EDF, BDF, or text with "
            "one row a sample and one column a channel."
        )
    check_signal_count(layout.path, len(columns.signals))
    return columns
