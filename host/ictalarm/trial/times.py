"""Moments that may be known only as a range, and how they read in the wearer's zone.

Every time is kept as seconds of UTC since 1970.
"""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from ictalarm.errors import InputError
from ictalarm.textfiles import printable, suggestion

HOUR_S = 3600
DAY_S = 24 * HOUR_S


class When(NamedTuple):
    """`exact` only if the board's clock was set during that boot; the range is then its error."""

    earliest_s: float
    latest_s: float
    exact: bool = True

    @property
    def middle_s(self) -> float:
        return (self.earliest_s + self.latest_s) / 2

    @property
    def width_s(self) -> float:
        return self.latest_s - self.earliest_s


def find_zone(name: str | None) -> ZoneInfo:
    """An IANA zone in any letter case, or else this computer's."""
    if name is None:
        from tzlocal import get_localzone_name

        try:
            name = get_localzone_name()
        except (LookupError, ValueError, OSError):
            name = None
        if not name:
            raise InputError("This computer's time zone is unknown. Give --zone Europe/London.")
    known = {zone.lower(): zone for zone in available_timezones()}
    key = name.strip().lower().replace(" ", "_")
    if key not in known:
        cities = [zone for lower, zone in sorted(known.items()) if lower.endswith(f"/{key}")]
        hint = f" Did you mean '{cities[0]}'?" if cities else suggestion(name, list(known.values()))
        raise InputError(
            f"'{printable(name)}' is not a time zone.{hint} Name one as in Europe/London."
        )
    return ZoneInfo(known[key])


def local(utc_s: float, zone: ZoneInfo) -> datetime:
    return datetime.fromtimestamp(utc_s, zone)


def iso_utc(utc_s: float) -> str:
    return datetime.fromtimestamp(round(utc_s), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def describe(when: When, zone: ZoneInfo) -> str:
    """Local time with its zone. A range is rounded outwards, so that it never looks exact."""
    if when.exact:
        return f"{local(round(when.middle_s), zone):%Y-%m-%d %H:%M:%S %Z}"
    first, last = local(when.earliest_s, zone), local(when.latest_s + 60, zone)
    first_zone = "" if first.tzname() == last.tzname() else f" {first:%Z}"
    last_day = "" if first.date() == last.date() else f"{last:%Y-%m-%d} "
    return f"between {first:%Y-%m-%d %H:%M}{first_zone} and {last_day}{last:%H:%M %Z}"


def utc_of(day: date, clock: time, zone: ZoneInfo) -> float:
    return datetime.combine(day, clock, zone).timestamp()


def local_days(start_s: float, end_s: float, zone: ZoneInfo) -> Iterator[tuple[date, float, float]]:
    """Each calendar day that the span touches, with its bounds: 23, 24 or 25 hours apart."""
    day = local(start_s, zone).date()
    while day <= local(end_s, zone).date():
        following = day + timedelta(days=1)
        yield day, utc_of(day, time(), zone), utc_of(following, time(), zone)
        day = following
