"""What is scored never reaches the fit that it is scored with."""

import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictalarm.calibration import Goal
from ictalarm.datasets import Record
from ictalarm.errors import InputError
from ictalarm.evaluation import Method, evaluate
from ictalarm.evaluation.folds import GUARD_S, folds
from ictalarm.recordings import Seizure
from support.learned_stage import learned_profile
from support.patients import AREA, CASCADE, RATE_HZ, eeg, write, write_patient

CALIBRATE = Method(calibrate=Goal(), channels=("F7-T7", "F8-T8"))


def fitted_profiles(folder, profile, method=CALIBRATE):
    (run,) = evaluate([folder], [profile], method, jobs=1).runs
    return {(o.excerpt.record.name, o.excerpt.start_s): o.profile.fields for o in run.outcomes}


@given(st.lists(st.tuples(st.integers(10, 90_000), st.booleans()), min_size=1, max_size=9))
def test_folds_score_everything_once_and_fit_on_none_of_it(shapes):
    records = [
        Record(Path(str(n)), str(n), "p", seconds, (Seizure(2, 8),) * ictal, True, str(n))
        for n, (seconds, ictal) in enumerate(shapes)
    ]
    made = folds(records)
    for record in records:
        spans = sorted((e.start_s, e.stop_s) for f in made for e in f.scored if e.record == record)
        assert [0, *(stop for _, stop in spans)] == [*(at for at, _ in spans), record.duration_s]
    for fold in made:
        assert sum(bool(excerpt.seizures) for excerpt in fold.scored) <= 1
        for scored in fold.scored:
            for fitted in (each for each in fold.fitted_on if each.record == scored.record):
                assert not scored.record.seizures
                apart_s = max(fitted.start_s - scored.stop_s, scored.start_s - fitted.stop_s)
                assert apart_s >= GUARD_S - 1e-6


@pytest.mark.parametrize("changed", ["signal", "labels"])
def test_changing_a_seizures_record_changes_every_profile_but_its_own(tmp_path, changed):
    folder = write_patient(tmp_path / "p")
    with learned_profile() as profile:
        before = fitted_profiles(folder, profile)
        samples_uv = eeg(100, [(70, 100, 100)], gain=3 if changed == "signal" else 1)
        write(folder / "run-0_eeg.edf", samples_uv, [(40 if changed == "labels" else 70, 100)])
        after = fitted_profiles(folder, profile)
    assert [before[key] == after[key] for key in sorted(before)] == [True, False, False]


def test_background_that_false_alarms_are_counted_on_is_not_fitted_to(tmp_path):
    folder = write_patient(tmp_path / "p", 2)
    rest_uv = eeg(800, seed=9)
    write(folder / "rest_eeg.edf", rest_uv)
    before = fitted_profiles(folder, CASCADE)
    rest_uv[:, 200 * RATE_HZ : 400 * RATE_HZ] = eeg(200, [(100, 130, 40)], gain=1.5)
    write(folder / "rest_eeg.edf", rest_uv)
    after = fitted_profiles(folder, CASCADE)
    same = [before["rest_eeg.edf", at] == after["rest_eeg.edf", at] for at in (0, 200, 400, 600)]
    assert same == [False, True, False, False]
    # The other folds learn to ignore the artefact; the one that is scored on it cannot.
    score = evaluate([folder], [CASCADE], CALIBRATE, jobs=1).to_json()["score"]
    assert score["false_alarms"] == 1
    assert score["seizure_free_hours"] == pytest.approx((800 + 2 * 70) / 3600)


def test_a_false_alarm_just_after_a_cut_is_still_counted(tmp_path):
    write(tmp_path / "p/rest_eeg.edf", eeg(800, [(198, 201, 200)]))
    (run,) = evaluate([tmp_path / "p"], [AREA], CALIBRATE, jobs=1).runs
    assert run.outcomes[1].excerpt.start_s == 200
    assert 200 < run.outcomes[1].score.false_alarm_times_s[0] < 202


def test_a_copy_under_another_name_is_held_out_with_its_original(tmp_path):
    folder = write_patient(tmp_path / "p")
    before = fitted_profiles(folder, AREA)
    shutil.copy(folder / "run-0_eeg.edf", folder / "copy_eeg.edf")
    shutil.copy(folder / "run-0_events.tsv", folder / "copy_events.tsv")
    after = fitted_profiles(folder, AREA)
    assert after["run-0_eeg.edf", 0] == after["copy_eeg.edf", 0] == before["run-0_eeg.edf", 0]


def test_a_patients_only_record_is_scored_uncalibrated_with_a_warning(tmp_path):
    evaluation = evaluate([write_patient(tmp_path / "p", 1)], [AREA], CALIBRATE, jobs=1)
    assert evaluation.runs[0].outcomes[0].profile.fields == AREA.fields
    assert "with the profile as it is" in evaluation.to_json()["warnings"][0]


def test_leaving_a_patient_out_fits_on_the_others_alone(tmp_path):
    for seed, name in enumerate("abc"):
        write_patient(tmp_path / "set" / name, 1, seed=seed)
    method = Method(leave_patient_out=True)
    with learned_profile() as profile:
        before = fitted_profiles(tmp_path / "set", profile, method)
        assert evaluate([tmp_path / "set"], [profile], method, jobs=1).to_json()["score"]["f1"] == 1
        write_patient(tmp_path / "set/a", 1, amplitude_uv=300)
        after = fitted_profiles(tmp_path / "set", profile, method)
    assert [before[key] == after[key] for key in sorted(before)] == [True, False, False]


def test_fitting_is_asked_for_where_needed_and_refused_where_impossible(tmp_path):
    folder = write_patient(tmp_path / "p", 1)
    with pytest.raises(InputError, match="no profile here has any"):
        evaluate([folder], [AREA], Method(leave_patient_out=True))
    with learned_profile() as profile:
        with pytest.raises(InputError, match="Add --calibrate"):
            evaluate([folder], [profile])
        with pytest.raises(InputError, match="two patients"):
            evaluate([folder], [profile], Method(leave_patient_out=True), jobs=1)
