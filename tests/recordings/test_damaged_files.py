"""Damaged input gives a clear error or a sound result, and nothing else."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictalarm.errors import InputError
from ictalarm.recordings import load_labels, open_recording
from support.damage import damaged
from support.edf_files import sine_uv, write_edf

WAVE = sine_uv(1, 100).round(2) + 0.25
ROWS = [f"{row / 100:.2f},{value:.2f},{-value:.2f}\n" for row, value in enumerate(WAVE)]
RECORDINGS = [
    "time,C3,C4\n" + "".join(ROWS),
    "# fs = 100\n" + "".join(ROWS).replace(",", ";").replace(".", ","),
    "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 100\n" + "".join(ROWS),
    "t,C3,C4\n" + "".join(f"2025-03-14 10:00:0{row}" for row in ROWS),
]
LABELS = [
    "onset\tduration\teventType\trecordingDuration\n1.5\t2\tsz\t10\n5\t1\tbckg\t10\n",
    'date;start;end;note\n14.03.2025;12:00:02;12:00:04,5;"a;b"\n',
    "start,duration\n12:00:02,3 s\n12:00:07,0:01\n",
    "File Name: a.edf\nNumber of Seizures in File: 1\nSeizure Start Time: 2 seconds\n"
    "Seizure End Time: 4 seconds\n",
    "\0X\x17\xfc## time resolution: 256\0\0\xec\0\0\0\x01\0\x80\0\x85\0\0",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


def attempt(action):
    try:
        return action()
    except InputError as error:
        assert str(error).isprintable()
        assert len(str(error)) < 1500
        return None


def assert_sound(recording):
    values = recording.read_uv(250, 0, 20)
    assert values.shape[0] == len(recording.channels)
    assert not np.isinf(values).any()
    assert all(warning.isprintable() for warning in recording.warnings)


def assert_orderly(labels, duration_s):
    edges = [0, *(edge for seizure in labels.seizures for edge in seizure), duration_s]
    assert edges == sorted(edges)
    assert np.isfinite(edges).all()


@pytest.mark.parametrize("text", RECORDINGS, ids=["timed", "stated", "openbci", "dated"])
@given(data=st.data())
def test_a_damaged_text_recording(folder, text, data):
    (folder / "a.csv").write_bytes(data.draw(damaged(text.encode())))
    if recording := attempt(lambda: open_recording(folder / "a.csv")):
        assert_sound(recording)


@given(row=st.integers(2, 97), data=st.data())
def test_damage_to_one_row_never_changes_or_moves_the_rows_before_it(folder, row, data):
    before, after = "".join(["time,C3,C4\n", *ROWS[:row]]), "".join(["\n", *ROWS[row + 1 :]])
    broken = data.draw(damaged(ROWS[row].encode()))
    (folder / "a.csv").write_bytes(before.encode() + broken + after.encode())
    if recording := attempt(lambda: open_recording(folder / "a.csv", rate_hz=100)):
        [values, _] = recording.read_uv(100)
        np.testing.assert_allclose(values[:row], WAVE[:row])
        np.testing.assert_allclose(values[row - 99 :], WAVE[row + 1 :])


@pytest.mark.parametrize("bdf", [False, True])
@given(data=st.data())
def test_a_damaged_edf(folder, bdf, data):
    how = {"bdf": bdf, "onsets_s": [0, 3], "notes": [(0.5, 1, "seizure")]}
    path = write_edf(folder / "b.edf", [("C3", sine_uv(2, 50))], 2, **how)
    path.write_bytes(data.draw(damaged(path.read_bytes(), keep_length=True)))
    if recording := attempt(lambda: open_recording(path)):
        assert_sound(recording)
        if labels := load_labels(recording):
            assert_orderly(labels, recording.duration_s)


@pytest.mark.parametrize("text", LABELS, ids=["szcore", "dated", "clock", "summary", "wfdb"])
@given(data=st.data())
def test_damaged_labels(folder, text, data):
    recording = open_recording(write_edf(folder / "a.edf", [("C3", sine_uv(10))], 10))
    (folder / "labels").write_bytes(text.encode("latin-1"))
    assert load_labels(recording, folder / "labels").seizures
    (folder / "labels").write_bytes(data.draw(damaged(text.encode("latin-1"))))
    if labels := attempt(lambda: load_labels(recording, folder / "labels")):
        assert_orderly(labels, 10)
