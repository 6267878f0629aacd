from pathlib import Path

import numpy as np
import pytest

from ictalarm.datasets import Record, derivations, find_recordings, sample
from ictalarm.errors import InputError
from ictalarm.evaluation import evaluate
from ictalarm.recordings import Seizure
from ictalarm.reference.conditioning import to_counts
from support.patients import AREA, eeg, records_in, write


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()


@pytest.mark.parametrize(
    ("name", "patient"),
    [
        ("sub-PN00/ses-01/eeg/sub-PN00_ses-01_run-01_eeg.edf", "PN00"),
        ("chb17/chb17a_03.edf", "chb17"),
        ("physionet.org/files/chbmit/1.0.0/chb02/chb02_16+.edf", "chb02"),
        ("anna/monday/night.EDF", "anna"),
        ("night.edf", "set"),
    ],
)
def test_a_patient_is_told_from_the_path(tmp_path, name, patient):
    touch(tmp_path / "set", name)
    assert [(f.name, f.patient) for f in find_recordings([tmp_path / "set"])] == [(name, patient)]


def test_copies_labels_and_hidden_files_are_not_recordings(tmp_path):
    touch(tmp_path, "dataset_description.json", "sub-1/a_eeg.edf", "sub-1/._a_eeg.edf")
    touch(tmp_path, "derivatives/sub-1/a_eeg.edf", "sub-1/a_events.edf", ".git/b.edf")
    found = find_recordings([tmp_path, tmp_path / "sub-1"])
    assert [each.name for each in found] == ["sub-1/a_eeg.edf"]


def test_a_link_back_up_the_tree_ends_the_walk(tmp_path):
    touch(tmp_path, "anna/a.edf")
    try:
        (tmp_path / "anna/loop").symlink_to(tmp_path, target_is_directory=True)
    except OSError:
        pytest.skip("this account cannot make links")
    assert len(find_recordings([tmp_path])) == 1


def test_files_of_one_name_in_two_folders_are_told_apart(tmp_path):
    touch(tmp_path, "a/x.edf", "b/x.edf")
    assert len({each.name for each in find_recordings([tmp_path / "a", tmp_path / "b"])}) == 2


def test_a_missing_or_empty_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no file or folder"):
        find_recordings([tmp_path / "nowhere"])
    with pytest.raises(InputError, match="holds no recording"):
        find_recordings([tmp_path])


def test_chbmit_is_read_as_physionet_lays_it_out(tmp_path):
    write(tmp_path / "chb05/chb05_01.edf", eeg(100), None)
    write(tmp_path / "chb05/chb05_02.edf", eeg(120, [(80, 110, 100)]), None)
    (tmp_path / "chb05/chb05-summary.txt").write_text(
        "Data Sampling Rate: 250 Hz\n\n"
        "File Name: chb05_01.edf\nNumber of Seizures in File: 0\n\n"
        "File Name: chb05_02.edf\nNumber of Seizures in File: 1\n"
        "Seizure Start Time: 80 seconds\nSeizure End Time: 110 seconds\n"
    )
    result = evaluate([tmp_path], [AREA], jobs=1).to_json()
    assert (result["recordings"], result["skipped"]) == (2, [])
    assert result["patients"]["chb05"]["score"]["detected"] == 1


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (("Fp1", "F7", "T3", "T5", "ECG"), ["Fp1-F7", "F7-T7", "T7-P7"]),
        (("F7-T7", "T7-P7", "P7-T7", "FT9-FT10"), ["F7-T7", "T7-P7", "FT9-FT10"]),
        (("TP9", "AF7", "AF8", "TP10"), ["TP9", "AF7", "AF8", "TP10"]),
    ],
)
def test_derivations_are_the_bipolar_montage_or_the_files_own(tmp_path, names, expected):
    write(tmp_path / "a.edf", eeg(2, channels=len(names)), names=names)
    assert derivations(records_in(tmp_path)[0]) == expected


def test_the_pieces_of_a_record_join_up_to_the_whole(tmp_path):
    write(tmp_path / "a.edf", eeg(1100))
    (record,) = records_in(tmp_path)
    recording = record.open(())
    pieces = [chunk for each in record.whole().split(7) for chunk in each.counts(recording, AREA)]
    assert np.array_equal(np.hstack(pieces), to_counts(recording.read_uv(250), AREA))


def test_a_sample_of_a_week_is_bounded_and_spread_over_it():
    seizures = tuple(Seizure(t, t + 60) for t in range(5000, 600_000, 5000))
    week = Record(Path("w"), "w", "p", 604_800, seizures, True, "w")
    pieces = sample([week.whole()], background_s=3600, seizures=10)
    quiet = [piece for piece in pieces if not piece.seizures]
    assert len(pieces) - len(quiet) == 10
    assert 3400 < sum(piece.duration_s for piece in quiet) < 4000
    assert {int(piece.start_s // 86400) for piece in quiet} == set(range(7))
