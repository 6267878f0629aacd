import numpy as np
import pytest

from ictalarm.calibration import Goal, calibrate, levels
from ictalarm.errors import InputError
from ictalarm.profiles import builtin_names, load_profile, revise
from ictalarm.reference.run import run_reference
from ictalarm.replay.job import open_job
from support.learned_stage import learned_profile
from support.patients import AREA, CASCADE, PAIR, eeg, excerpts_in, write, write_patient
from support.signals import profile_of


def calibrated(folder, profile, channels=(), **goal):
    return calibrate(profile, excerpts_in(folder), Goal(**goal), channels)


def alarms_s(profile, samples_uv):
    return run_reference(profile, len(samples_uv), [samples_uv]).alarm_times_s


def restless(seconds, every_s, seed=0):
    """Artefacts of growing size, so that each threshold gives its own number of alarms."""
    starts_s = range(every_s, seconds - 10, every_s)
    sizes_uv = np.geomspace(30, 2000, len(starts_s))
    return eeg(
        seconds, [(t, t + 6, uv) for t, uv in zip(starts_s, sizes_uv, strict=True)], seed=seed
    )


def test_the_stored_background_follows_the_gain_and_finds_a_seizure_at_boot(tmp_path):
    backgrounds_uv = []
    for gain in (1, 4):
        write(tmp_path / "rest_eeg.edf", eeg(120, gain=gain))
        profile = calibrated(tmp_path, AREA).profile
        backgrounds_uv.append(np.array(profile.background_uv))
    assert backgrounds_uv[1] == pytest.approx(4 * backgrounds_uv[0], rel=0.01)
    at_boot_uv = eeg(30, [(0, 30, 100)], gain=4)
    assert (len(alarms_s(AREA, at_boot_uv)), len(alarms_s(profile, at_boot_uv))) == (0, 1)


def test_a_session_that_starts_louder_than_the_calibration_raises_no_alarm(tmp_path, virtual_board):
    write(tmp_path / "rest_eeg.edf", eeg(120))
    profile = calibrated(tmp_path, AREA).profile
    louder_uv = eeg(100, seed=1, gain=2.7)
    assert alarms_s(revise(profile, background_headroom=None), louder_uv)
    run = open_job(write(tmp_path / "loud_eeg.edf", louder_uv), profile).run(board=virtual_board)
    assert (run["alarms"], run["parity"]["agree"]) == ([], True)


@pytest.mark.parametrize(("refractory_s", "every_s"), [(240, 300), (10, 40)])
def test_a_budget_is_held_and_a_larger_one_is_used(tmp_path, refractory_s, every_s):
    samples_uv, profile = restless(3600, every_s), revise(AREA, refractory_s=refractory_s)
    write(tmp_path / "rest_eeg.edf", samples_uv)
    counts = []
    for budget in (1, 120, 240):
        calibration = calibrated(tmp_path, profile, budget_per_day=budget)
        counts.append(len(alarms_s(calibration.profile, samples_uv)))
        assert counts[-1] == calibration.to_json()["score"]["false_alarms"] <= budget / 24
    assert counts[0] < counts[1] < counts[2]


def test_thresholds_leave_a_margin_above_the_background(tmp_path):
    write(tmp_path / "rest_eeg.edf", eeg(600, [(300, 310, 60)]))
    profile = calibrated(tmp_path, AREA).profile
    assert alarms_s(AREA, eeg(600, [(300, 310, 64)], seed=1))
    assert not alarms_s(profile, eeg(600, [(300, 310, 64)], seed=1))


def test_little_quiet_eeg_moves_the_thresholds_little(tmp_path):
    thresholds = []
    for seconds in (60, 3600):
        write(tmp_path / "rest_eeg.edf", eeg(seconds, channels=1))
        thresholds.append(calibrated(tmp_path, AREA).profile.stages[0]["threshold"])
    assert 3 >= thresholds[0] > 2.6 > thresholds[1] > 1.4


def test_seizures_too_weak_for_the_profile_are_found_once_labelled(tmp_path):
    profile = calibrated(write_patient(tmp_path, 4, amplitude_uv=20), AREA, PAIR).profile
    unseen_uv = eeg(600, [(570, 600, 20)], seed=50)
    assert alarms_s(AREA, unseen_uv) == []
    (alarm_s,) = alarms_s(profile, unseen_uv)
    assert 570 < alarm_s < 580


def test_the_channel_that_shows_the_seizures_is_chosen_unless_channels_are_named(tmp_path):
    write_patient(tmp_path, names=(*PAIR, "C3-P3", "C4-P4"), on=3)
    assert "C4-P4" in calibrated(tmp_path, AREA).profile.channels
    assert calibrated(tmp_path, AREA, PAIR).profile.channels == list(PAIR)


def test_seizures_choose_among_channels_that_have_no_scalp_names(tmp_path):
    write_patient(tmp_path, names=("EXG 1", "EXG 2", "EXG 3"), on=2)
    assert "EXG 3" in calibrated(tmp_path, AREA).profile.channels


def test_the_ratios_bands_are_chosen_to_suit_the_seizures(tmp_path):
    ratio = profile_of({"kind": "ratio", "band_hz": [12, 18], "over_band_hz": [3, 8]})
    profile = calibrated(write_patient(tmp_path, hz=5), ratio, PAIR).profile
    assert profile.stages[0]["band_hz"] == [3, 8]
    (alarm_s,) = alarms_s(profile, eeg(300, [(270, 300, 100)], seed=50))
    assert alarm_s > 270


def test_other_stages_replace_only_those_that_clearly_fail(tmp_path):
    write_patient(tmp_path)
    wrong = profile_of(CASCADE.stages[0], {"kind": "spe", "direction": "above", "threshold": 6})
    assert calibrated(tmp_path, wrong, PAIR).to_json()["score"]["detected"] < 3
    assert calibrated(tmp_path, wrong, PAIR, other_stages=True).to_json()["score"]["detected"] == 3
    kept = calibrated(tmp_path, CASCADE, PAIR, other_stages=True).profile
    assert [stage["kind"] for stage in kept.stages] == ["area", "spe"]


def test_weights_are_fitted_if_there_are_none_and_else_only_when_asked(tmp_path):
    write_patient(tmp_path / "weak"), write_patient(tmp_path / "strong", amplitude_uv=400)
    with learned_profile() as unfitted:
        first = calibrated(tmp_path / "weak", unfitted).profile
        assert 70 < alarms_s(first, eeg(100, [(70, 100, 100)], seed=50))[0] < 75
        kept = calibrated(tmp_path / "strong", first).profile
        anew = calibrated(tmp_path / "strong", first, refit=True).profile
    assert first.stages[0]["midpoint"] == kept.stages[0]["midpoint"] < anew.stages[0]["midpoint"]


@pytest.fixture(scope="module")
def small_patient(tmp_path_factory):
    return write_patient(tmp_path_factory.mktemp("patient"), 2)


@pytest.mark.parametrize("name", [name for name in builtin_names() if name != "svd"])  # slow
def test_every_builtin_profile_scores_what_its_calibration_says(small_patient, name):
    calibration = calibrated(small_patient, load_profile(name), PAIR)
    runs = [open_job(path, calibration.profile).run() for path in small_patient.glob("*.edf")]
    said = calibration.to_json()["score"]
    if not any(run["score"]["false_alarms"] for run in runs):  # one could mask a seizure
        assert sum(run["score"]["detected"] for run in runs) == said["detected"]
    early = [alarm for run in runs for alarm in run["alarms"] if alarm["time_s"] < 65]
    assert len(early) <= said["false_alarms"]


def test_the_trade_off_runs_from_loose_to_strict_around_the_choice(tmp_path):
    write_patient(tmp_path, amplitude_uv=60), write(tmp_path / "rest_eeg.edf", restless(900, 300))
    calibration = calibrated(tmp_path, CASCADE, PAIR)
    rows = calibration.trade_off()
    (chosen,) = (row for row in rows if row["chosen"])
    assert chosen["thresholds"] == [stage["threshold"] for stage in calibration.profile.stages]
    for key in ("detected", "false_alarms", "expected_false_alarms_per_day"):
        assert [row[key] for row in rows] == sorted((row[key] for row in rows), reverse=True)
    sign = levels.sign(CASCADE.stages[1])
    assert sign * rows[0]["thresholds"][1] < sign * rows[-1]["thresholds"][1]


def test_too_little_data_is_said_plainly(tmp_path):
    result = calibrated(write_patient(tmp_path, 2), AREA).to_json()
    assert not result["trustworthy"]
    assert [caution[:24] for caution in result["cautions"]] == ["Too little data to trust"] * 2


@pytest.mark.parametrize(
    ("samples_uv", "seizures"),
    [(eeg(60, [(0, 60, 100)]), [(0, 60)]), (eeg(10), []), (eeg(300, gain=0), [])],
    ids=["all seizure", "too short", "flat"],
)
def test_eeg_with_no_usable_background_is_refused(tmp_path, samples_uv, seizures):
    write(tmp_path / "a_eeg.edf", samples_uv, seizures)
    with pytest.raises(InputError, match="usable seizure-free EEG"):
        calibrated(tmp_path, AREA)
