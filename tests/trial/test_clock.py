import math
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictalarm.errors import InputError
from ictalarm.trial.clock import Boot, Sync, TrialClock
from ictalarm.trial.times import DAY_S, When, describe, find_zone, local_days

START_S = 1_806_192_000  # 2027-03-28 00:00 UTC, an hour before Europe's summer time
BERLIN = ZoneInfo("Europe/Berlin")


def test_drift_is_corrected_between_syncs():
    week_s = 7 * DAY_S
    clock = TrialClock(
        [Boot(1, week_s)], [Sync(1, 0, START_S), Sync(1, week_s, START_S + week_s + 30)]
    )
    assert clock.when(1, week_s / 2) == When(*[START_S + week_s / 2 + 15] * 2, exact=True)
    assert clock.drift == pytest.approx(30 / week_s)


def test_a_boot_that_met_no_host_has_a_range_as_wide_as_the_time_without_power():
    boots = [Boot(1, 1000), Boot(2, 2000), Boot(3, 500)]
    clock = TrialClock(boots, [Sync(1, 0, START_S), Sync(3, 500, START_S + 3500 + 600)])
    when = clock.when(2, 100)
    assert not when.exact
    assert when[:2] == pytest.approx((START_S + 1100, START_S + 1700), abs=1, rel=0)
    assert clock.when(3, 0).exact


def test_a_restart_under_power_narrows_the_range_but_is_still_not_exact():
    boots = [Boot(1, 1000), Boot(2, 2000, longest_pause_s=20), Boot(3, 500)]
    when = TrialClock(boots, [Sync(1, 0, START_S), Sync(3, 500, START_S + DAY_S)]).when(2, 0)
    assert when.width_s == pytest.approx(20, abs=1)
    assert not when.exact


def test_a_wrong_computer_clock_is_reported_and_not_taken_for_drift():
    clock = TrialClock(
        [Boot(1, DAY_S)], [Sync(1, 0, START_S), Sync(1, DAY_S, START_S + DAY_S + 3600)]
    )
    assert clock.when(1, 100) == When(START_S + 100, START_S + 3700, exact=False)
    assert clock.drift is None
    assert "disagree by 3600 s" in clock.warnings[0]


@given(
    st.lists(
        st.tuples(st.floats(1, 3 * DAY_S), st.floats(0, 7200), st.booleans(), st.booleans()),
        min_size=1,
        max_size=12,
    ),
    st.floats(-60e-6, 60e-6),
)
def test_the_true_time_always_lies_in_the_range(lives, drift):
    boots, syncs, starts_s, now_s = [], [], [], START_S
    for number, (uptime_s, pause_s, bounded, synced) in enumerate(lives):
        starts_s.append(now_s := now_s + pause_s)
        boots.append(Boot(number, uptime_s, pause_s + 5 if bounded else math.inf))
        if synced or number == 0:
            syncs.append(Sync(number, 0, now_s))
        now_s += uptime_s * (1 + drift)
        if number == len(lives) - 1:
            syncs.append(Sync(number, uptime_s, now_s))
    clock = TrialClock(boots, syncs)
    assert not clock.warnings
    for boot, start_s in zip(boots, starts_s, strict=True):
        when = clock.when(boot.number, boot.last_uptime_s / 3)
        true_s = start_s + boot.last_uptime_s / 3 * (1 + drift)
        assert when.earliest_s - 1e-3 <= true_s <= when.latest_s + 1e-3
        assert when.exact == any(sync.boot == boot.number for sync in syncs)


def test_times_read_in_the_wearers_zone_and_a_range_never_looks_exact():
    assert describe(When(START_S, START_S), BERLIN) == "2027-03-28 01:00:00 CET"
    assert describe(When(START_S, START_S + 1, False), BERLIN) == (
        "between 2027-03-28 01:00 and 01:01 CET"
    )
    assert describe(When(START_S, START_S + 7200, False), BERLIN) == (
        "between 2027-03-28 01:00 CET and 04:01 CEST"
    )


def test_the_day_on_which_summer_time_begins_has_23_hours():
    days = local_days(START_S - DAY_S, START_S + DAY_S, BERLIN)
    assert [(end_s - start_s) / 3600 for _, start_s, end_s in days] == [24, 23, 24]


def test_a_zone_is_found_in_any_case_and_a_city_gets_a_hint():
    assert find_zone("europe/berlin") == BERLIN
    with pytest.raises(InputError, match="Did you mean 'America/New_York'"):
        find_zone("New York")
