from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from ictalarm.errors import InputError
from ictalarm.trial.diary import MAX_ENTRIES, read_diary

BERLIN = ZoneInfo("Europe/Berlin")


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "diary.csv"
        path.write_bytes(text.encode(encoding))
        return read_diary(path, BERLIN, **options)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("date,time,duration (s)\n2027-03-20,14:05,90\n", "utf-8"),
        (
            "Tagebuch;;\r\n;;\r\nDatum;Uhrzeit;Dauer (min)\r\n20.03.2027;14:05;1,5\r\n;;\r\n",
            "cp1252",
        ),
        ("Date\tTime\tDuration\r\n3/20/2027\t2:05 PM\t1 min 30 s\r\n", "utf-16"),
        ("Start,End\n20/03/2027 14:05,20/03/2027 14:06:30\n", "utf-8-sig"),
        ("Date,Start time,End time\n20 March 2027,~14:05,14:06:30\nTotal,1,\n", "utf-8"),
        ("when,duration\n2027-03-20T13:05:00Z,0:01:30\n", "utf-8"),
        ("date,time,duration_min\n46466,0.586805556,1.5\n", "utf-8"),
        ("date,time,length\n2027-03-20 00:00:00,1405,1:30\n", "utf-8"),
    ],
)
def test_a_diary_reads_the_same_however_a_spreadsheet_saved_it(read, text, encoding):
    diary = read(text, encoding)
    assert [entry[:4] for entry in diary.entries] == [(*[utc("2027-03-20 13:05")] * 2, "time", 90)]
    assert diary.warnings == []


@pytest.mark.parametrize("day", ["2027-03-28", "2027-10-31"])
def test_a_skipped_or_repeated_time_keeps_both_readings(read, day):
    diary = read(f"date,time\n{day},02:30\n")
    assert diary.entries[0][:3] == (utc(f"{day} 00:30"), utc(f"{day} 01:30"), "either")
    assert "line 2" in diary.warnings[0]


@pytest.mark.parametrize(
    ("row", "duration_s"), [("2027-03-20,23:59,00:01", 120), ("2027-03-28,01:59,03:01", 120)]
)
def test_a_seizure_may_run_through_midnight_or_the_change_of_clocks(read, row, duration_s):
    assert read(f"date,start,end\n{row}\n").entries[0].duration_s == duration_s


def test_a_date_without_a_time_covers_its_whole_local_day(read):
    entries = read("date,time\n2027-03-28,\n2027-03-28,unknown\n").entries
    assert [entry[:3] for entry in entries] == [
        (utc("2027-03-27 23:00"), utc("2027-03-28 22:00"), "day")
    ] * 2


def test_rows_that_say_no_seizure_and_repeated_rows_do_not_count(read):
    diary = read(
        "date,time,type,notes\n2027-03-20,,,no seizures\n2027-03-21,09:00,False alarm,\n"
        ",10:00,focal,dizzy\n2027-03-21,10:00,,\n"
    )
    assert [(e.earliest_s, e.note) for e in diary.entries] == [
        (utc("2027-03-21 09:00"), "focal: dizzy")
    ]
    assert len(diary.warnings) == 4


def test_an_ambiguous_date_is_settled_by_the_option_or_the_trial_and_never_guessed(read):
    text = "date,time\n03/04/2027,12:00\n"
    with pytest.raises(InputError, match="--date-order"):
        read(text)
    assert read(text, order="mdy").entries[0].earliest_s == utc("2027-03-04 11:00")
    settled = read(text, started_s=utc("2027-03-30"))
    assert settled.entries[0].earliest_s == utc("2027-04-03 10:00")
    assert "day first" in settled.warnings[0]


def test_a_duration_without_a_unit_is_seconds_and_says_so(read):
    diary = read("date,time,duration\n2027-03-20,14:05,2\n")
    assert diary.entries[0].duration_s == 2
    assert "duration (min)" in diary.warnings[0]


def test_a_header_alone_is_a_diary_without_seizures(read):
    assert read("date,time\n").entries == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,age\nx,3\n", "no date or time column"),
        ("date,time\n2027-02-30,10:00\n", "line 2: '2027-02-30' is not a date"),
        ("date,time\n2027-03-20,teatime\n", "line 2: 'teatime' is not a time"),
        ("time\n10:00\n", "is not a date"),
        ("date,time\n" + "2027-03-20,10:00\n" * (MAX_ENTRIES + 1), "the limit is"),
    ],
    ids=lambda value: value[:20],
)
def test_a_diary_that_cannot_be_read_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_notes_in_a_cyrillic_code_page_get_a_warning_and_western_ones_none(read):
    rows = "date,time,notes\n2027-03-20,14:05,{}\n"
    (warning,) = read(rows.format("приступ во время обеда"), "cp1251").warnings
    assert "Save it as UTF-8" in warning
    assert not read(rows.format("très fatigué"), "cp1252").warnings
