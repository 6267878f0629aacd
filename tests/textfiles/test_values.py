from datetime import UTC, datetime

import pytest

from ictalarm.errors import InputError
from ictalarm.textfiles import (
    find_date_order,
    parse_clock_s,
    parse_datetime,
    parse_duration_s,
    parse_number,
)


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        (" -1.5e3 ", ".", -1500),
        ("−1,5", ",", -1.5),
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1\u202f234,5", ",", 1234.5),
        ("1,5", ".", None),
        ("1_0", ".", None),
        ("1e999", ".", None),
    ],
)
def test_numbers(text, decimal, value):
    assert parse_number(text, decimal) == value


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("14:05", 50700),
        ("14.05.09", 50709),
        ("2:05:09,5 p.m.", 50709.5),
        ("12 AM", 0),
        ("26:00:00", 93600),
        ("14", None),
        ("14:65", None),
        ("14:05 pm", None),
    ],
)
def test_clock_times(text, seconds):
    assert parse_clock_s(text) == seconds


@pytest.mark.parametrize(
    ("text", "seconds"), [("1 min 30 s", 90), ("1,5 hours", 5400), ("250ms", 0.25), ("90", None)]
)
def test_durations(text, seconds):
    assert parse_duration_s(text) == seconds


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-14T14:05",
        "2025/3/14 14:05:00",
        "14/03/25 14:05",
        "3/14/2025 2:05 PM",
        "14.03.2025, 14:05 Uhr",
        "14-Mar-25 14:05",
        "Friday, March 14th, 2025 at 2:05 pm",
    ],
)
def test_dates(text):
    assert parse_datetime(text, find_date_order([text], where="")) == datetime(2025, 3, 14, 14, 5)


def test_an_offset_from_utc_is_kept():
    moment = parse_datetime("2025-03-14 14:05-05:00", "dmy")
    assert moment == datetime(2025, 3, 14, 19, 5, tzinfo=UTC)


def test_a_day_that_does_not_exist_is_no_date():
    assert parse_datetime("2025-02-30", "dmy") is None


def test_one_clear_date_settles_the_order_of_all():
    assert find_date_order(["03/04/2025", "03/13/2025"], where="") == "mdy"
    assert find_date_order(["03.04.2025", "05/05/2025"], where="") == "dmy"


def test_an_order_that_is_unsettled_or_mixed_is_named():
    with pytest.raises(InputError, match="diary: the date '03/04/2025' is ambiguous"):
        find_date_order(["03/04/2025"], where="diary")
    with pytest.raises(InputError, match="'13/04/2025' has the day first"):
        find_date_order(["13/04/2025", "04/13/2025"], where="diary")
