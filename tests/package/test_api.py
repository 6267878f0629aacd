import re
from pathlib import Path

import pytest

from ictalarm import api
from support.signals import burst_eeg, run_json, write_recording

DOC = (Path(__file__).parents[2] / "docs" / "python-api.md").read_text(encoding="utf-8")


@pytest.fixture
def recording(tmp_path):
    return write_recording(tmp_path, burst_eeg())


def test_every_public_name_is_documented():
    assert [name for name in api.__all__ if not re.search(rf"`{name}\b", DOC)] == []


def test_detect_returns_what_the_command_prints(recording, capsys):
    _, printed = run_json(capsys, "detect", recording, "--profile", "area", "--channels", "F7-T7")
    assert api.detect(str(recording), profile="area", channels="F7-T7") == printed


def test_a_calibrated_profile_can_be_saved_evaluated_and_replayed(recording, tmp_path):
    api.save_profile(api.calibrate(recording, profile="area"), str(tmp_path / "wearer.json"))
    profile = api.load_profile(tmp_path / "wearer.json")
    assert api.evaluate(recording, profile=profile, jobs=1)["score"]["detected"] == 1
    assert api.replay(recording, profile=profile)["parity"]["agree"]


def test_bad_input_raises_input_error():
    with pytest.raises(api.InputError, match=r"nowhere\.edf"):
        api.detect("nowhere.edf")
