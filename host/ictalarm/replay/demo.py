"""The demo's synthetic recording, saved as ordinary files and read back like any other."""

import dataclasses
from pathlib import Path

import edfio

from ictalarm import synthetic
from ictalarm.profiles import load_profile
from ictalarm.replay.folder import write_events_tsv
from ictalarm.replay.job import Job, open_job

_RATE_HZ = 250
_CHANNELS = ("F7-T7", "F8-T8")


def demo_job(folder: Path, profile_name: str) -> Job:
    profile = load_profile(profile_name)
    samples_uv, seizures, _ = synthetic.demo_recording()
    signals = [
        edfio.EdfSignal(row, _RATE_HZ, label=name, physical_dimension="uV")
        for name, row in zip(_CHANNELS, samples_uv, strict=True)
    ]
    folder.mkdir(parents=True, exist_ok=True)
    recording, labels = folder / "synthetic_eeg.edf", folder / "synthetic_events.tsv"
    edf = edfio.Edf(signals)
    edf.write(recording)
    write_events_tsv(labels, seizures, edf.duration)
    return dataclasses.replace(open_job(recording, profile, _CHANNELS, labels), synthetic=True)
