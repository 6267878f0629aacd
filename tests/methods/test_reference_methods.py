import sys

import numpy as np
import pytest

from ictalarm.calibration import Goal, calibrate
from ictalarm.cli import main
from ictalarm.errors import InputError
from ictalarm.profiles import load_profile, revise, revise_stage, save_profile, to_text
from ictalarm.reference.conditioning import to_counts
from ictalarm.reference.features import Features
from ictalarm.replay.job import open_job
from support.patients import PAIR, eeg, excerpts_in, write, write_patient
from support.signals import trace_of

PATIENT_SPECIFIC = ["qu-gotman", "shoeb", "kharbouch", "minasyan"]
LEARNED = [*PATIENT_SPECIFIC, "temko", "das"]


@pytest.fixture(scope="module")
def wearer(tmp_path_factory):
    return excerpts_in(write_patient(tmp_path_factory.mktemp("wearer"), 2))


@pytest.fixture(scope="module")
def unseen(tmp_path_factory):
    path = tmp_path_factory.mktemp("unseen") / "new_eeg.edf"
    return write(path, eeg(100, [(70, 100, 100)], seed=9), [(70, 100)])


@pytest.fixture(scope="module")
def calibrated(wearer):
    goal = Goal(refit=True)
    return {name: calibrate(load_profile(name), wearer, goal, PAIR).profile for name in LEARNED}


@pytest.mark.parametrize("name", LEARNED)
def test_a_fitted_model_is_a_small_file_that_finds_a_new_seizure_without_the_fit_extra(
    calibrated, unseen, name, tmp_path, monkeypatch
):
    save_profile(calibrated[name], tmp_path / "wearer.json")
    assert len(to_text(calibrated[name])) < 20_000
    for module in [each for each in sys.modules if each.startswith(("sklearn", "pywt"))]:
        monkeypatch.setitem(sys.modules, module, None)
    score = open_job(unseen, tmp_path / "wearer.json").run()["score"]
    assert (score["detected"], score["false_alarms"]) == (1, 0)


@pytest.mark.parametrize("name", [*LEARNED, "svd", "ocak"])
def test_values_are_finite_and_do_not_depend_on_where_chunks_are_cut(calibrated, name):
    profile = calibrated.get(name) or load_profile(name)
    counts = to_counts(eeg(50, [(20, 28, 100)]), profile)
    counts[:, 500:510], counts[:, 8000:11000] = np.nan, 7
    whole = Features(profile, 2).push(counts).stages[0]
    assert np.isfinite(whole.values[:, whole.ready]).all()
    features = Features(profile, 2)
    pieces = [features.push(each) for each in np.split(counts, [256, 256 * 17, 256 * 20], axis=1)]
    joined = np.concatenate([each.stages[0].values for each in pieces], axis=1)
    np.testing.assert_allclose(joined, whole.values, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("name", ["svd", "ocak", "temko", "das"])
def test_a_lead_that_goes_flat_is_no_seizure(name, tmp_path):
    samples_uv = eeg(40)
    samples_uv[:, 5000:] = 0
    assert not open_job(write(tmp_path / "off_eeg.edf", samples_uv), name).run()["alarms"]


@pytest.mark.parametrize("name", [*PATIENT_SPECIFIC, "petersen"])
def test_a_profile_with_no_model_says_to_calibrate(unseen, name, capsys, tmp_path):
    assert main(["detect", str(unseen), "--profile", name, "--out", str(tmp_path / "run")]) == 2
    assert "ictalarm calibrate" in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("name", "reason"), [("svd", "cannot fit a microcontroller"), ("petersen", "no model yet")]
)
def test_flashing_what_a_board_cannot_run_says_why(name, reason, capsys):
    assert main(["flash", "--board", "virtual", "--profile", name]) == 2
    assert reason in " ".join(capsys.readouterr().err.split())


def test_fitting_with_no_seizure_says_what_is_lacking(tmp_path):
    write(tmp_path / "quiet_eeg.edf", eeg(100))
    with pytest.raises(InputError, match="learns from labelled seizures"):
        calibrate(load_profile("shoeb"), excerpts_in(tmp_path), Goal(), PAIR)


def test_a_model_of_two_channels_refuses_one(calibrated, unseen):
    with pytest.raises(InputError, match="fitted to two"):
        open_job(unseen, calibrated["kharbouch"], PAIR[:1]).run()


@pytest.mark.parametrize("changes", [{"weights": [1.0]}, {"bias": None}, {"vectors": [[1.0]]}])
def test_a_model_whose_parts_do_not_match_is_refused(changes):
    with pytest.raises(InputError, match="does not fit the rest of the model"):
        revise_stage(load_profile("das"), 0, changes)


def test_the_svd_measure_is_the_inverse_of_the_bipolar_signals_size():
    common_uv, samples_uv = eeg(62, channels=1, seed=5), eeg(62)
    samples_uv[:, 512 * 20 :] /= 3
    profile = revise_stage(load_profile("svd"), 0, {"usual_values_uv": [1.0] * 32})
    values = trace_of(profile, samples_uv + 10 * common_uv).stages[0].values[0]
    assert values[52:].mean() / values[10:40].mean() == pytest.approx(3, rel=0.05)


def test_calibration_stores_the_svd_baselines(tmp_path):
    write(tmp_path / "quiet_eeg.edf", eeg(40))
    profile = calibrate(load_profile("svd"), excerpts_in(tmp_path), Goal(), PAIR).profile
    halved_uv = open_job(write(tmp_path / "low.edf", eeg(10, gain=0.5))).recording.read_uv(512)
    assert trace_of(profile, halved_uv).stages[0].values[0, 10:] == pytest.approx(2, rel=0.1)


def test_approximate_entropy_falls_when_its_band_holds_a_rhythm():
    profile = revise(revise_stage(load_profile("ocak"), 0, {"band": "d2"}), rate_hz=250)
    values = trace_of(profile, eeg(30, [(15, 30, 400)], channels=1, hz=40)).stages[0].values[0]
    assert values[20:].max() < 0.8 * values[3:14].min()
