"""Dates, clock times and durations as people type them."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone
from typing import Literal

from ictalarm.errors import InputError
from ictalarm.textfiles.decoding import printable

DateOrder = Literal["dmy", "mdy"]

_CLOCK = re.compile(
    r"(?P<h>\d{1,3})(?:[:.h](?P<m>\d\d)(?:[:.](?P<s>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?|uhr|h)?",
    re.IGNORECASE,
)
_ZONE = re.compile(r"\s*(?:z|(?:utc|gmt)?(?P<sign>[+-])(?P<h>\d\d):?(?P<m>\d\d)?|utc|gmt)$", re.I)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_DAY = r"(?P<d>\d{1,2})(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<y>\d{4}|\d\d)(?![\d:])"
_MONTH_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_DATES = tuple(
    re.compile(_WEEKDAY + pattern + r"(?:(?:t|,?\s+(?:at\s+)?|_)(?P<time>.+))?", re.IGNORECASE)
    for pattern in (
        r"(?P<y>\d{4})[-/.](?P<m>\d{1,2})[-/.](?P<d>\d{1,2})",
        r"(?P<a>\d{1,2})(?P<mark>[-/.]) ?(?P<b>\d{1,2})(?P=mark) ?" + _YEAR,
        _DAY + r"[- /]?" + _MONTH_NAME + r"[-, /]*" + _YEAR,
        _MONTH_NAME + " " + _DAY + r",? " + _YEAR,
    )
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DURATION_PART = r"(\d+(?:[.,]\d+)?)\s*(ms|h(?:ours?|rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)"


def parse_clock_s(text: str) -> float | None:
    """Return the seconds since midnight of 14:05, 14:05:09.5, 14.05.09 or 2:05 pm, or None.

    Hours may pass 23, as they do in records that run through midnight.
    """
    match = _CLOCK.fullmatch(text.strip())
    if not match or not (match["m"] or match["half"]):
        return None
    hours, minutes = int(match["h"]), int(match["m"] or 0)
    seconds = float((match["s"] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 61 or (match["half"] and not 1 <= hours <= 12):
        return None
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].lower() == "p" else 0)
    return hours * 3600 + minutes * 60 + seconds


def parse_duration_s(text: str) -> float | None:
    """Return the seconds in a duration that states its units (90 s, 1 min 30 s), or None."""
    text = text.strip().lower()
    if len(text) > 60 or not re.fullmatch(rf"(?:{_DURATION_PART}\.?\s*)+", text):
        return None
    return sum(
        float(number.replace(",", "."))
        * (0.001 if unit == "ms" else {"h": 3600, "m": 60, "s": 1}[unit[0]])
        for number, unit in re.findall(_DURATION_PART, text)
    )


def _match_date(text: str) -> re.Match[str] | None:
    text = " ".join(text.split())
    return next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)


def has_date(text: str) -> bool:
    """Does `text` have the shape of a date, with or without a time?"""
    return _match_date(text) is not None


def find_date_order(
    texts: Iterable[str], *, where: str, fix: str = "Write dates as YYYY-MM-DD."
) -> DateOrder:
    """Decide from all the dates of one file whether the day or the month comes first.

    A number over 12 settles it, and 03.04.2025 with dots is day first. Where nothing does and the
    order matters, the error starts with `where` and ends with `fix`.
    """
    proofs: dict[DateOrder, str] = {}
    doubtful = None
    for text in texts:
        match = _match_date(text)
        if not match or "mark" not in match.groupdict():
            continue
        first, second = int(match["a"]), int(match["b"])
        if first > 12 >= second:
            proofs.setdefault("dmy", text)
        elif second > 12 >= first:
            proofs.setdefault("mdy", text)
        elif first != second and max(first, second) <= 12 and match["mark"] != ".":
            doubtful = doubtful or (text, first, second)
    if len(proofs) == 2:
        raise InputError(
            f"{where}: '{printable(proofs['dmy'])}' has the day first and "
            f"'{printable(proofs['mdy'])}' the month. Write dates as YYYY-MM-DD."
        )
    if doubtful and not proofs:
        text, first, second = doubtful
        raise InputError(
            f"{where}: the date '{printable(text)}' is ambiguous: day {first} of month {second}, "
            f"or day {second} of month {first}? {fix}"
        )
    return next(iter(proofs), "dmy")


def parse_datetime(text: str, order: DateOrder) -> datetime | None:
    """Return the moment in `text`, or None. A date alone is its midnight.

    The result is naive unless the text states an offset from UTC.
    """
    match = _match_date(text)
    if not match:
        return None
    parts = match.groupdict()
    clock = parts["time"] or "0:00"
    zone = _ZONE.search(clock)
    clock_s = parse_clock_s(clock[: zone.start()] if zone else clock)
    if clock_s is None or clock_s > 86400:
        return None
    try:
        if "mark" in parts:
            day, month = int(parts["a"]), int(parts["b"])
            if order == "mdy":
                day, month = month, day
        else:
            day = int(parts["d"])
            name = parts.get("name")
            month = _MONTHS.index(name[:3].lower()) + 1 if name else int(parts["m"])
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 1900 if year >= 85 else 2000  # EDF's rule
        moment = datetime(year, month, day) + timedelta(seconds=clock_s)
        if zone:
            offset = timedelta(hours=int(zone["h"] or 0), minutes=int(zone["m"] or 0))
            return moment.replace(tzinfo=timezone(-offset if zone["sign"] == "-" else offset))
    except (ValueError, OverflowError):
        return None
    return moment
