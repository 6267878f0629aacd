"""The built-in profile on synthetic EEG, and on real wearables that it was not fitted to."""

import numpy as np
import pytest
from scipy import signal

from ictalarm import synthetic
from ictalarm.profiles import load_profile, revise
from ictalarm.reference.run import run_reference
from ictalarm.synthetic.shapes import band_noise, fade, times_s
from support.signals import run_json

RATE_HZ = synthetic.RATE_HZ
ONSET_S = 100


def eeg_with(piece, seed, seconds=30):
    rng = np.random.default_rng(seed)
    samples_uv = synthetic.background(rng, (ONSET_S + seconds) * RATE_HZ)
    samples_uv[ONSET_S * RATE_HZ :] += piece(rng, seconds * RATE_HZ)
    return samples_uv


def alarms_s(samples_uv, **changes):
    samples_uv = np.atleast_2d(samples_uv)
    profile = revise(load_profile("default"), **changes)
    return run_reference(profile, len(samples_uv), [samples_uv]).alarm_times_s


def tonic_muscle(rng, samples):
    return 400 * band_noise(rng, samples, 20, 100) * fade(samples, 2, 1)


def spike_wave(rng, samples):
    phase = 2 * np.pi * rng.uniform(2.8, 3.5) * times_s(samples)
    return 150 * np.sin(phase) + 250 * np.exp(15 * (np.cos(phase + 1.5) - 1))


@pytest.mark.parametrize(
    ("piece", "rails_uv"),
    [(piece, np.inf) for piece in (synthetic.seizure, spike_wave, tonic_muscle)]
    # Muscle alone needs more headroom: the documented limit is ten times the background.
    + [(synthetic.seizure, 100), (spike_wave, 100), (tonic_muscle, 150)],
)
def test_seizures_are_found_even_when_they_are_muscle_or_clip_the_amplifier(piece, rails_uv):
    for seed in range(5):
        (alarm_s,) = alarms_s(np.clip(eeg_with(piece, seed), -rails_uv, rails_uv))
        assert alarm_s > ONSET_S


@pytest.mark.parametrize("gain", [0.1, -1, 30])
def test_gain_polarity_offset_and_hum_do_not_move_the_alarm(gain):
    samples_uv = eeg_with(synthetic.seizure, 0)
    hum_uv = 500 * np.sin(2 * np.pi * 50 * times_s(len(samples_uv)))
    assert alarms_s(gain * samples_uv + 60_000 + hum_uv) == alarms_s(samples_uv) != []


def test_a_narrower_amplifier_still_finds_the_seizure():
    narrow = signal.butter(2, (1.5, 25), "bandpass", fs=RATE_HZ, output="sos")
    (alarm_s,) = alarms_s(signal.sosfilt(narrow, eeg_with(synthetic.seizure, 0)))
    assert ONSET_S < alarm_s < ONSET_S + 12


def test_a_dead_channel_does_not_hide_a_seizure_on_the_other():
    samples_uv = eeg_with(synthetic.seizure, 1)
    assert alarms_s([np.full_like(samples_uv, 1e6), samples_uv]) == alarms_s(samples_uv) != []


def test_a_restart_during_a_seizure_alarms_from_the_stored_background():
    ictal_uv = eeg_with(synthetic.seizure, 2)[(ONSET_S + 5) * RATE_HZ :]
    assert alarms_s(ictal_uv, background_uv=[10.0])[0] < 10


@pytest.mark.parametrize(
    "piece",
    [
        synthetic.blinks,
        synthetic.chewing,
        synthetic.eye_movements,
        synthetic.electrode_pops,
        synthetic.alpha_run,
    ],
)
def test_nine_in_ten_everyday_artefacts_raise_no_alarm(piece):
    assert sum(bool(alarms_s(eeg_with(piece, seed, 20))) for seed in range(20)) <= 2


@pytest.mark.parametrize("piece", [synthetic.light_sleep, synthetic.deep_sleep])
def test_falling_asleep_over_five_minutes_seldom_raises_an_alarm(piece):
    def falling_asleep(rng, samples):
        return piece(rng, samples) * np.minimum(times_s(samples) / 300, 1)

    assert sum(bool(alarms_s(eeg_with(falling_asleep, seed, 600))) for seed in range(8)) <= 2


@pytest.mark.parametrize(
    ("name", "channels"),
    [("OpenBCI_GUI-v6-blinks-jawClench-alpha.txt", pair) for pair in ("1,2", "3,4", "7,8")]
    + [("muse.csv", "AF7-TP9,AF8-TP10")],
)
def test_real_blinks_and_jaw_clenches_on_wearables_raise_no_alarm(data_dir, capsys, name, channels):
    path = data_dir / "formats" / "text" / name
    status, result = run_json(capsys, "detect", path, "--channels", channels)
    assert (status, result["alarms"]) == (0, [])
