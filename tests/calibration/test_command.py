import pytest

from ictalarm.cli import main
from ictalarm.profiles import check_runs_on_board, load_profile
from support.patients import eeg, write, write_patient
from support.signals import run_json


def test_the_written_profile_is_ready_for_a_board_and_for_detect(tmp_path, capsys):
    folder, path = write_patient(tmp_path / "p"), tmp_path / "new/anna.json"
    assert main(["calibrate", str(folder), "--profile", "area+spe", "-o", str(path)]) == 0
    printed = capsys.readouterr().out
    assert "chosen" in printed
    assert "Too little data to trust" in printed
    profile = load_profile(path)
    check_runs_on_board(profile)
    assert (profile.name, len(profile.background_uv)) == ("anna", len(profile.channels))
    _, result = run_json(capsys, "detect", folder / "run-0_eeg.edf", "--profile", path)
    assert (result["score"]["detected"], result["score"]["false_alarms"]) == (1, 0)


def test_a_recording_without_labels_is_taken_as_seizure_free_and_a_bad_one_left_out(
    tmp_path, capsys
):
    recording = write(tmp_path / "rest.edf", eeg(120), None)
    (tmp_path / "bad.edf").touch()
    sources = (recording, tmp_path / "bad.edf")
    status, result = run_json(capsys, "calibrate", *sources, "-o", tmp_path / "p.json")
    assert (status, result["budget_per_day"]) == (0, 1)
    assert [warning[:17] for warning in result["warnings"]] == [
        "Left out bad.edf:",
        "Taken as seizure-",
    ]


def test_one_patient_can_be_picked_and_several_are_pointed_out(tmp_path, capsys):
    write_patient(tmp_path / "set/sub-a", 1), write_patient(tmp_path / "set/sub-b", 2, seed=5)
    command = ("calibrate", tmp_path / "set", "--profile", "area", "-o", tmp_path / "p.json")
    assert "--patient" in run_json(capsys, *command)[1]["warnings"][0]
    assert run_json(capsys, *command, "--patient", "sub-B")[1]["score"]["seizures"] == 2
    assert "There are: a, b" in run_json(capsys, *command, "--patient", "c")[1]["error"]


def test_a_file_that_is_not_a_profile_is_never_overwritten(tmp_path, capsys):
    recording = write(tmp_path / "rest_eeg.edf", eeg(60))
    before = recording.read_bytes()
    status, result = run_json(capsys, "calibrate", recording, "-o", recording)
    assert (status, recording.read_bytes()) == (2, before)
    assert "not a profile" in result["error"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--channels", "a,b,c"], "one or two channels"),
        (["--channels", "O1-O2"], "no channel 'O1-O2'"),
        (["--labels", "some.tsv"], "goes with one recording"),
    ],
)
def test_bad_usage_names_its_cause_and_writes_nothing(tmp_path, capsys, arguments, complaint):
    folder = write_patient(tmp_path / "p", 2)
    status, result = run_json(capsys, "calibrate", folder, "-o", tmp_path / "p.json", *arguments)
    assert (status, (tmp_path / "p.json").exists()) == (2, False)
    assert complaint in result["error"]
