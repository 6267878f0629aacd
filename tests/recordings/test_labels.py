import shutil
import struct
from types import SimpleNamespace

import pytest

from ictalarm.errors import InputError
from ictalarm.recordings import load_labels, open_recording
from support.edf_files import sine_uv, write_edf

BOTH = ((30, 45.5), (100, 130))
SUMMARY = """File Name: chb30_01.edf
Number of Seizures in File: 0

File Name: chb30_02.edf
File Start Time: 23:59:00
Number of Seizures in File: 2
Seizure 1 Start Time: 30 seconds
Seizure 1 End Time:  45.5 seconds
Seizure Start Time: 100 seconds
Seizure End Time: 130 seconds
"""
SZCORE = "onset\tduration\teventType\n30\t15.5\tsz\n60\t5\timpd\n100\t30\tsz_foc_ia_nm\n"
TEMPLE = """# version = csv_v1.0.0
# duration = 200.00 secs
#
channel,start_time,stop_time,label,confidence
TERM,0.0000,30.0000,bckg,1.0000
TERM,30.0000,45.5000,seiz,1.0000
TERM,100.0000,130.0000,seiz,1.0000
"""


@pytest.fixture
def record(tmp_path):
    def write(name="chb30_02.edf", start="14.03.2523.59.00", **how):
        signals = [("C3", sine_uv(200, 100))]
        return open_recording(write_edf(tmp_path / name, signals, 200, start=start, **how))

    return write


@pytest.fixture
def labels(tmp_path, record):
    def load(text, encoding="utf-8", recording=None):
        (tmp_path / "given.txt").write_bytes(text.encode(encoding))
        return load_labels(recording or record(), tmp_path / "given.txt")

    return load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        SZCORE,
        SZCORE.upper(),
        TEMPLE,
        SUMMARY.replace("\n", "\r\n"),
        "onset\tduration\ttrial_type\n100\t30\tseizure\n30\t15.5\tSeizure\n",
        "30 45.5\n100 130",
        "30,45.5,seizure\n50,60,artefact\n100,130,seizure",
        "Zoë, start of night 2;;\n;;\nSTART;END;Note\n30;45,5;arm, left\n;;\n100;130;\n",
        'Seizure start (s),Seizure end (s),note\n30,"45,5","two\nlines"\n100,130,\n',
        "start_ms,end_ms\n30000,45500\n100000,130000",
        "start,duration\n30 s,15.5 s\n1 min 40 s,0:30",
        "start,end\n23:59:30,23:59:45.5\n00:00:40,00:01:10",
        "23:59:30\t23:59:45,5\n24:00:40\t24:01:10",
        "start,end\n11:59:30 PM,11:59:45.5 PM\n12:00:40 am,12:01:10 am",
        "start,end\n2025-03-14T23:59:30,2025-03-14 23:59:45.5\n15 Mar 2025 0:00:40,0:01:10",
        "date;start;end\n14/03/2025;23:59:30;23:59:45,5\n15/03/2025;00:00:40;00:01:10",
        "elapsed start,end\n0:30,0:45.5\n1:40,2:10",
        "time,event\n30,Seizure onset\n45.5,Seizure end\n100,SZ start\n130,SZ stop",
        "start,end,note\nmin,s,-\n0.5,45.5,\n100 s,130,",
        "start,end,label\n0,30,0\n30,45.5,1\n100,130,1",
        "file,start,end\nchb30_02.edf,30,45.5\nother.edf,50,60\nC:\\eeg\\CHB30_02.EDF,100,130",
    ],
)
def test_every_kind_of_file_gives_the_same_seizures(labels, text, encoding):
    found = labels(text, encoding)
    assert (found.seizures, found.warnings) == (BOTH, [])


@pytest.mark.parametrize(
    ("recording", "beside", "text"),
    [
        ("sub-1_run-2_eeg.edf", "sub-1_run-2_events.tsv", SZCORE),
        ("aaa_s001_t000.edf", "aaa_s001_t000.csv_bi", TEMPLE),
        ("aaa_s001_t000.edf", "aaa_s001_t000.csv", TEMPLE),
        ("CHB30_02.EDF", "chb30-summary.txt", SUMMARY),
        ("night (1)+.edf", "Night (1)+_Labels.CSV", "start,end\n30,45.5\n100,130"),
    ],
)
def test_labels_beside_the_recording_are_found(tmp_path, record, recording, beside, text):
    (tmp_path / beside).write_text(text)
    found = load_labels(record(recording))
    assert (found.seizures, found.path.name) == (BOTH, beside)


def test_missing_labels_are_not_zero_seizures(tmp_path, record):
    (tmp_path / "chb30-summary.txt").write_text(SUMMARY)
    (tmp_path / "task_events.tsv").write_text("onset\tduration\ttrial_type\n1\t2\tbutton\n")
    (tmp_path / "copy.csv").write_text("time,C3\n0,1.5\n")
    for name in ("chb30_03.edf", "chb30_02-clip.edf", "task_eeg.edf", "copy.edf"):
        assert load_labels(record(name, notes=[(5, None, "Eyes closed")])) is None
    assert load_labels(record("chb30_01.edf")).seizures == ()


@pytest.mark.parametrize("text", ["start,end\n", "onset\tduration\teventType\n0\t200\tbckg\n"])
def test_labels_may_say_that_there_is_no_seizure(labels, text):
    assert labels(text).seizures == ()


def test_edf_annotations_are_spans_or_pairs_of_marks(record):
    notes = [
        (10, 5, "no seizure"),
        (30, 15.5, "Crise généralisée"),
        (46, 20, "post-ictal"),
        (100, None, "SeizureOnset"),
        (105, None, "clinical seizure onset"),
        (130, 0, "End"),
    ]
    recording = record(notes=notes, bdf=True)
    assert load_labels(recording).seizures == BOTH
    later = record("later.edf", start="14.03.2523.59.20")
    assert load_labels(later, recording.path).seizures == ((10, 25.5), (80, 110))


def test_a_seizure_without_an_end_is_kept_and_named(record):
    found = load_labels(record(notes=[(30, None, "Seizure")]))
    assert found.seizures == ((30, 30),)
    assert "has no end" in found.warnings[0]


def test_events_are_sorted_merged_and_cut_to_the_recording(labels):
    found = labels("start,end\n190,260\n40,60\n30,50\n35,36\n500,510\n30,50")
    assert found.seizures == ((30, 60), (190, 200))
    assert sum("overlap" in warning for warning in found.warnings) == 2
    assert any("500-510 s lies outside" in warning for warning in found.warnings)
    assert any("190-260 s is partly outside" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("text", "seizures", "words"),
    [
        ("start,end\n00:02:30,00:02:40", ((150, 160),), "since the start"),
        ("start,end\n23:58:50,23:59:10", ((0, 10),), "partly outside"),
        ("start,end\n45730.99965278,45730.99976852", ((30, 40),), "serial dates"),
        ("start,end\n14:00:00,14:01:00", (), "outside"),
        ("start,end,type\n1,2,seizure\n5,6,button", ((1, 2),), "'button' are not counted"),
        ("start,end,description\n1,2,fell over", ((1, 2),), "taken for seizures"),
        ("onset,duration,recordingDuration\n1,1,3600", ((1, 2),), "belong together"),
    ],
)
def test_what_had_to_be_assumed_is_said(labels, text, seizures, words):
    found = labels(text)
    assert found.seizures == seizures
    assert words in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("start,end\n03/04/2025 10:00,03/04/2025 10:01", "'03/04/2025 10:00' is ambiguous"),
        ("start;end\n1.234;1.250", "'1.234' is ambiguous"),
        ("start,end\n1,2\n50,40", "line 3: the event ends before"),
        ("start,end\n#REF!,40", "line 2: cannot read the start '#REF!'"),
        ("start,end\nsoon,40", "line 2: cannot read the start 'soon'"),
        ("start,end\n2025-03-14,2025-03-14", "has no time"),
        ('start,end,note\n1,2,"open\n5,6,\n', "line 2: a quotation mark"),
        ("name,age\nx,4", "needs the columns start and end"),
        (SUMMARY.replace("File: 2", "File: 3"), "3 seizures are announced"),
        (SUMMARY.replace("_02", "_07"), "no seizure labels for chb30_02.edf"),
        ("", "is empty"),
    ],
)
def test_bad_or_ambiguous_labels_are_refused_by_name(labels, text, words):
    with pytest.raises(InputError, match=words):
        labels(text)


def stand_in(path, duration_s=86400.0):
    return SimpleNamespace(
        path=path, duration_s=duration_s, rate_hz=256.0, start=None, start_clock_s=0.0
    )


def test_a_clock_time_is_ambiguous_in_a_recording_of_several_days(labels, tmp_path):
    with pytest.raises(InputError, match="more than one day"):
        labels("start,end\n10:00:00,10:01:00", recording=stand_in(tmp_path / "a.edf", 2e5))


def test_wfdb_annotations_count_samples(tmp_path, record):
    words = struct.pack("<HhHHHH", 59 << 10, 0, 3000, 32 << 10, 33 << 10 | 550, 0)
    (tmp_path / "chb30_02.edf.seizures").write_bytes(words)
    assert load_labels(record()).seizures == ((30, 35.5),)
    (tmp_path / "chb30_02.edf.seizures").write_bytes(words[:-3])
    with pytest.raises(InputError, match="cut short"):
        load_labels(record())


@pytest.mark.parametrize(
    ("name", "recording", "seizures"),
    [
        ("chbmit/chb06_04.edf.seizures", "chb06_04.edf", ((327, 347), (6211, 6231))),
        ("chbmit/chb01-summary.txt", "chb01_03.edf", ((2996, 3036),)),
        ("chbmit/chb12-summary.txt", "chb12_06.edf", ((1665, 1726), (3415, 3447))),
        ("chbmit/chb24-summary.txt", "chb24_01.edf", ((480, 505), (2451, 2476))),
        ("labels/sub-001_ses-01_task-szMonitoring_run-02_events.tsv", None, ()),
        ("labels/sub-001_ses-01_task-szMonitoring_run-03_events.tsv", None, ((57975, 58047),)),
    ],
)
def test_real_label_files(data_dir, tmp_path, name, recording, seizures):
    copy = shutil.copy(data_dir / "formats" / name, tmp_path)
    recording = recording or copy.replace("_events.tsv", "_eeg.edf")
    assert load_labels(stand_in(tmp_path / recording)).seizures == seizures


def test_labels_and_recordings_in_a_foreign_code_page_get_a_warning(labels, tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "utf-8")
    found = labels("start,end,note\n30,45.5,приступ\n", "cp1251")
    assert found.seizures == BOTH[:1] and "UTF-8" in found.warnings[0]
    text = "# fs = 200\nВисок\n" + "".join(f"{each:.1f}\n" for each in sine_uv(200, 100).ravel())
    (tmp_path / "eeg.csv").write_bytes(text.encode("cp1251"))
    assert "UTF-8" in open_recording(tmp_path / "eeg.csv").warnings[0]
