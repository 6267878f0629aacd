"""Plain test signals whose features are known, and ways to run them."""

import json

import edfio
import numpy as np

from ictalarm.cli import main
from ictalarm.profiles import load_profile, revise
from ictalarm.reference.conditioning import to_counts
from ictalarm.reference.features import Features
from ictalarm.replay.folder import write_events_tsv

BLOCK = 256
BURST_S = (90, 120)


def sine(frequency_hz, amplitude_uv, blocks, rate_hz=256):
    return amplitude_uv * np.sin(2 * np.pi * frequency_hz * np.arange(blocks * BLOCK) / rate_hz + 1)


def burst_eeg(rate_hz=250, channels=2, seconds=140, seed=0):
    """Noise of 20 µV, with a rhythm of 200 µV at 5 Hz during BURST_S."""
    times_s = np.arange(seconds * rate_hz) / rate_hz
    samples_uv = np.random.default_rng(seed).normal(0, 20, (channels, len(times_s)))
    during = (times_s >= BURST_S[0]) & (times_s < BURST_S[1])
    samples_uv[0, during] += 200 * np.sin(2 * np.pi * 5 * times_s[during])
    return samples_uv


def profile_of(*stages, **fields):
    return revise(load_profile("area"), stages=list(stages), **fields)


def trace_of(profile, samples_uv):
    samples_uv = np.atleast_2d(samples_uv)
    return Features(profile, len(samples_uv), everywhere=True).push(to_counts(samples_uv, profile))


def write_recording(folder, samples_uv, rate_hz=250, seizures=(BURST_S,), **header):
    path = folder / "burst_eeg.edf"
    signals = [
        edfio.EdfSignal(row, rate_hz, label=name, physical_dimension="uV")
        for name, row in zip(("F7-T7", "F8-T8"), samples_uv, strict=False)
    ]
    edfio.Edf(signals, **header).write(path)
    if seizures is not None:
        write_events_tsv(folder / "burst_events.tsv", seizures, samples_uv.shape[1] / rate_hz)
    return path


def run_json(capsys, *arguments):
    """A command's exit status and its --json object."""
    status = main([*map(str, arguments), "--json"])
    return status, json.loads(capsys.readouterr().out)
