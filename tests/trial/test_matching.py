from ictalarm.trial.diary import DiaryEntry
from ictalarm.trial.matching import Claim, match
from ictalarm.trial.times import When


def alarm(time_s, **fields):
    return Claim(When(time_s, time_s), **fields)


def seizure(time_s, duration_s=0):
    return DiaryEntry(time_s, time_s, "time", duration_s)


def outcome(alarms, diary):
    matching = match(alarms, diary, tolerance_s=300)
    return [each.verdict for each in matching.alarms], [each[0] for each in matching.seizures]


def test_the_tolerance_reaches_from_before_the_start_to_after_the_end():
    for time_s, found in ((699, False), (700, True), (1360, True), (1361, False)):
        expected = (["true"], ["detected"]) if found else (["false"], ["missed"])
        assert outcome([alarm(time_s)], [seizure(1000, 60)]) == expected


def test_one_alarm_detects_one_seizure_and_a_second_alarm_in_a_seizure_is_not_false():
    assert outcome([alarm(1000)], [seizure(900), seizure(1100)])[1] == ["detected", "missed"]
    assert outcome([alarm(1000), alarm(1250)], [seizure(1000)]) == (["true"] * 2, ["detected"])


def test_a_long_seizure_does_not_take_the_only_alarm_of_a_short_one():
    diary = [seizure(1000, 3000), seizure(1100)]
    assert outcome([alarm(1100), alarm(3000)], diary)[1] == ["detected"] * 2


def test_a_match_that_rests_on_a_range_is_only_possible_until_it_is_reviewed():
    vague = When(0, 7200, exact=False)
    assert outcome([Claim(vague)], [seizure(1000)]) == (["unsure"], ["possible"])
    assert outcome([Claim(vague, "true")], [seizure(1000)]) == (["true"], ["detected"])
    assert outcome([Claim(When(900, 1100, False))], [seizure(1000)]) == (["true"], ["detected"])


def test_either_reading_of_a_repeated_hour_matches_but_not_the_time_between():
    diary = [DiaryEntry(1000, 4600, "either")]
    found = [outcome([alarm(time_s)], diary)[1] for time_s in (1000, 2800, 4600)]
    assert found == [["detected"], ["missed"], ["detected"]]


def test_the_review_outranks_the_diary_which_outranks_the_button():
    assert outcome([alarm(1000, review="false")], [seizure(1000)]) == (["false"], ["missed"])
    assert outcome([alarm(1000, cancelled=True)], [seizure(1000)]) == (["true"], ["detected"])
    assert outcome([alarm(1000, review="true")], []) == (["true"], [])


def test_without_a_diary_only_a_cancelled_alarm_is_called_false():
    assert outcome([alarm(0), alarm(900, cancelled=True)], None)[0] == ["unsure", "false"]
