import pytest

from ictalarm.cli import main
from ictalarm.profiles import load_profile, revise, save_profile
from support.signals import burst_eeg, write_recording

PICO = ("--board", "pico:absent.uf2")


@pytest.mark.parametrize(
    ("flags", "fix"),
    [
        (("--via", "adc"), "Add --board pico:"),
        (("--via", "adc", *PICO, "--speed", "1"), "Leave out --speed"),
        (("--via", "adc", *PICO, "--pinmap", "feather-esp32s3"), "with an rp2040"),
        (("--via", "adc", *PICO, "--profile", "fast.json"), "Change its rate_hz"),
        (("--pinmap", "pico"), "Add --via adc"),
    ],
)
def test_what_cannot_go_via_the_adc_is_refused_before_a_board_starts(
    tmp_path, monkeypatch, capsys, flags, fix
):
    monkeypatch.chdir(tmp_path)
    save_profile(revise(load_profile("area"), rate_hz=256), tmp_path / "fast.json")
    recording = write_recording(tmp_path, burst_eeg(seconds=5), seizures=None)
    assert main(["replay", str(recording), *flags]) == 2
    assert fix in " ".join(capsys.readouterr().err.split())
    assert not (tmp_path / "runs").exists()
