"""Small synthetic data sets, whose right answers are known."""

import edfio
import numpy as np

from ictalarm.datasets import find_recordings, survey
from ictalarm.replay.folder import write_events_tsv
from support.signals import profile_of

RATE_HZ = 250
PAIR = ("F7-T7", "F8-T8")
AREA = profile_of({"kind": "area", "threshold": 3, "consecutive": 2}, name="plain")
CASCADE = profile_of(
    {"kind": "area", "threshold": 2},
    {"kind": "spe", "threshold": 3, "consecutive": 2},
    name="cascade",
)


def eeg(seconds, bursts=(), *, channels=2, seed=0, on=0, hz=5, gain=1):
    """Noise of 20 µV. Each burst is (start, end, amplitude) of a rhythm on channel `on`."""
    times_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    samples_uv = np.random.default_rng(seed).normal(0, 20, (channels, len(times_s)))
    for start_s, end_s, amplitude_uv in bursts:
        during = (times_s >= start_s) & (times_s < end_s)
        samples_uv[on, during] += amplitude_uv * np.sin(2 * np.pi * hz * times_s[during])
    return gain * samples_uv


def write(path, samples_uv, seizures=(), names=PAIR):
    """An EDF file, with labels beside it unless `seizures` is None."""
    path.parent.mkdir(parents=True, exist_ok=True)
    signals = [
        edfio.EdfSignal(
            row, RATE_HZ, label=name, physical_dimension="uV", physical_range=(-3276.8, 3276.7)
        )
        for name, row in zip(names, samples_uv, strict=False)
    ]
    edfio.Edf(signals).write(path)
    if seizures is not None:
        labels = path.with_name(f"{path.stem.removesuffix('_eeg')}_events.tsv")
        write_events_tsv(labels, seizures, samples_uv.shape[1] / RATE_HZ)
    return path


def write_patient(folder, seizures=3, *, amplitude_uv=100, seed=0, names=PAIR, **how):
    """Records of 100 s, each with a seizure from 70 s to its end."""
    for run in range(seizures):
        samples_uv = eeg(
            100, [(70, 100, amplitude_uv)], channels=len(names), seed=seed + run, **how
        )
        write(folder / f"run-{run}_eeg.edf", samples_uv, [(70, 100)], names)
    return folder


def write_known_set(folder):
    """For AREA and CASCADE: patient a has a hit and a miss; b has a hit and a false alarm."""
    write(folder / "sub-a/hit_eeg.edf", eeg(120, [(80, 110, 100)], seed=1), [(80, 110)])
    write(folder / "sub-a/miss_eeg.edf", eeg(120, seed=2), [(80, 110)])
    both = eeg(480, [(100, 115, 100), (420, 450, 100)], seed=3)
    write(folder / "sub-b/both_eeg.edf", both, [(420, 450)])
    return folder


def records_in(folder):
    return [survey(found, (), None) for found in find_recordings([folder])]


def excerpts_in(folder):
    return [record.whole() for record in records_in(folder)]
