"""The header of an EDF, EDF+ or BDF file, mended where writers stray and parsed by edfio."""

import contextlib
import io
import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

import edfio

from ictalarm.errors import InputError
from ictalarm.recordings.source import check_signal_count
from ictalarm.textfiles import open_binary, printable
from ictalarm.textfiles.decoding import decode

_MAX_RECORD_BYTES = 64_000_000
_PATIENT, _RECORD_COUNT, _SIGNAL_COUNT = slice(8, 88), slice(236, 244), slice(252, 256)


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    first_byte: int  # within a data record
    samples_per_record: int
    gain: float  # NaN if the header's ranges give none
    offset: float

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    """All that is kept of a header. The patient's and the technician's fields are not."""

    signals: tuple[SignalHeader, ...]
    sample_bytes: int
    data_offset: int
    record_bytes: int
    record_s: float
    stated_records: int
    data_bytes: int
    discontinuous: bool
    start_date: date | None
    start_time: time | None


def is_edf(path: Path) -> bool:
    """Does the file start as EDF or BDF does, whatever its name?"""
    with open_binary(path) as file:
        head = file.read(256)
    return head.startswith((b"0       ", b"\xffBIOSEMI")) and not re.search(rb"[\r\n]", head)


def _text(latin1: str) -> str:
    return printable(decode(latin1.encode("latin-1")))


def _mended(raw: bytes, count: int) -> bytes:
    """Return the header as that of a file with no patient, no data and only ordinary signals."""
    header = bytearray(raw.replace(b"\0", b" "))
    header[_PATIENT] = b"X X X X".ljust(80)
    header[_RECORD_COUNT] = b"0".ljust(8)
    labels = slice(256, 256 + 16 * count)
    header[labels] = header[labels].replace(b"DF Annotations", b"DF annotations")
    for numbers in (slice(244, 252), slice(256 + 104 * count, 256 + 136 * count)):
        header[numbers] = header[numbers].replace(b",", b".")
    digital = slice(256 + 120 * count, 256 + 136 * count)
    fields = re.findall(rb"(?s).{8}", header[digital])
    header[digital] = b"".join(re.sub(rb"\.0* *$", b"", field).ljust(8) for field in fields)
    return bytes(header)


def _calibration(signal: edfio.EdfSignal | edfio.BdfSignal) -> tuple[float, float]:
    try:
        gain = (signal.physical_max - signal.physical_min) / (
            signal.digital_max - signal.digital_min
        )
        return gain or math.nan, signal.physical_min - gain * signal.digital_min
    except (ValueError, ZeroDivisionError):
        return math.nan, math.nan  # matters only if this signal is chosen


def _start(edf: edfio.Edf | edfio.Bdf, raw: bytes) -> tuple[date | None, time | None]:
    start_date = start_time = None
    with contextlib.suppress(ValueError):
        start_time = edf.starttime
    try:
        start_date = edf.recording.startdate
    except edfio.AnonymizedDateError:
        pass
    except (ValueError, IndexError, KeyError):  # plain EDF has only the short field
        with contextlib.suppress(ValueError):
            day, month, year = map(int, re.findall(rb"\d+", raw[168:176]))
            start_date = datetime(year + (1900 if year >= 85 else 2000), month, day).date()
    return start_date, start_time


def _parse(path: Path, raw: bytes, count: int, file_bytes: int) -> Header:
    is_bdf = raw.startswith(b"\xff")
    sample_bytes = 3 if is_bdf else 2
    mended = _mended(raw, count)
    record_s = float(mended[244:252])
    if all(b"annotations" in mended[256 + 16 * i : 272 + 16 * i].lower() for i in range(count)):
        mended = mended[:244] + b"1".ljust(8) + mended[252:]  # such a file may state 0 s
    elif not 0 < record_s < math.inf:
        raise ValueError(f"a data record lasts {record_s:g} s")
    read = edfio.read_bdf if is_bdf else edfio.read_edf
    edf = read(io.BytesIO(mended), header_encoding="latin-1")
    signals, record_bytes = [], 0
    for signal in edf.signals:
        samples = signal.samples_per_data_record
        if samples < 0:
            raise ValueError(f"a data record has {samples} samples")
        label, unit = _text(signal.label), _text(signal.physical_dimension)
        signals.append(SignalHeader(label, unit, record_bytes, samples, *_calibration(signal)))
        record_bytes += samples * sample_bytes
    if record_bytes > _MAX_RECORD_BYTES:
        raise InputError(
            f"{path} claims data records of {record_bytes / 1e6:,.0f} MB; the limit is "
            f"{_MAX_RECORD_BYTES / 1e6:.0f} MB. Export it with shorter records."
        )
    stated = raw[_RECORD_COUNT].strip(b" \0")
    start_date, start_time = _start(edf, raw)
    return Header(
        signals=tuple(signals),
        sample_bytes=sample_bytes,
        data_offset=len(raw),
        record_bytes=record_bytes,
        record_s=record_s,
        stated_records=int(stated) if stated.isdigit() else -1,
        data_bytes=file_bytes - len(raw),
        discontinuous=edf.reserved[3:5] == "+D",
        start_date=start_date,
        start_time=start_time,
    )


def read_header(path: Path) -> Header:
    with open_binary(path) as file:
        raw = file.read(256)
        count_field = raw[_SIGNAL_COUNT].strip(b" \0")
        if len(raw) < 256 or not count_field.isdigit() or not int(count_field):
            raise InputError(
                f"{path} is not an EDF or BDF file, or its header is cut short or damaged. "
                "Copy or export it again."
            )
        count = int(count_field)
        check_signal_count(path, count)
        raw += file.read(256 * count)
        file_bytes = file.seek(0, io.SEEK_END)
    if len(raw) < 256 * (count + 1):
        raise InputError(f"{path} is cut short inside its header. Copy or export it again.")
    try:
        return _parse(path, raw, count, file_bytes)
    except (ValueError, ZeroDivisionError) as error:
        raise InputError(
            f"{path} has a damaged header ({printable(str(error), 80)}). Export it again."
        ) from error
