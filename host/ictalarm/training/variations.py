"""Other amplifiers and other days: variations on real takes, and synthetic counter-examples."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import signal

from ictalarm import synthetic
from ictalarm.reference.arrays import Floats, detrend
from ictalarm.synthetic.shapes import RATE_HZ, Piece, log_uniform
from ictalarm.training.takes import Take

ARTEFACTS: dict[str, Piece] = {
    "blinks": synthetic.blinks,
    "eye movements": synthetic.eye_movements,
    "chewing": synthetic.chewing,
    "muscle": synthetic.muscle,
    "movement": synthetic.movement,
    "electrode pops": synthetic.electrode_pops,
    "electrode touch": synthetic.electrode_touch,
    "alpha run": synthetic.alpha_run,
}
SLEEP: dict[str, Piece] = {"light sleep": synthetic.light_sleep, "deep sleep": synthetic.deep_sleep}
# The wearer's own rhythms, only larger: drowsiness, closed eyes, or a better electrode contact.
LOUDER = "louder"
COUNTER_EXAMPLES = (*ARTEFACTS, *SLEEP, LOUDER)
BED_SAMPLES = 40 * RATE_HZ
_SPEED_STEPS = 20


def re_recorded(take: Take, rng: Generator) -> Take:
    """The take through other filters, up to 15% faster or slower, and at another block phase."""
    sections = [np.array([[1.0, 0, 0, 1, 0, 0]])]
    if rng.random() < 0.6:
        sections.append(_butterworth(1, log_uniform(rng, 0.3, 1.5), "highpass"))
    if rng.random() < 0.5:
        sections.append(_butterworth(int(rng.integers(1, 4)), rng.uniform(22, 50), "lowpass"))
    steps, delay = int(rng.integers(17, 24)), int(rng.integers(RATE_HZ))

    def record(samples_uv: Floats) -> Floats:
        samples_uv = signal.sosfilt(np.concatenate(sections), samples_uv - samples_uv[:, :1])
        return signal.resample_poly(samples_uv, steps, _SPEED_STEPS, axis=1, padtype="line")

    spans_s = (np.reshape(take.seizures_s, (-1, 2)) - delay / RATE_HZ) * steps / _SPEED_STEPS
    return Take(
        record(take.samples_uv[:, delay:]),
        tuple(map(tuple, spans_s.tolist())),
        None if take.usual_uv is None else record(take.usual_uv),
        take.weight,
    )


def clipped(take: Take, rng: Generator) -> Take:
    """The take from an amplifier whose rails are only 4 to 12 times the background away."""
    usual_uv = take.samples_uv[:, :BED_SAMPLES] if take.usual_uv is None else take.usual_uv
    rails_uv = log_uniform(rng, 4, 12) * _rms_uv(usual_uv)
    centres_uv = np.median(take.samples_uv, axis=1, keepdims=True)
    return replace(take, samples_uv=np.clip(take.samples_uv - centres_uv, -rails_uv, rails_uv))


def counter_example(name: str, bed_uv: Floats, rng: Generator) -> Take:
    """One channel of real seizure-free EEG that ends in one of COUNTER_EXAMPLES."""
    longest_s = 12 if name == "electrode touch" else 35
    samples = round(rng.uniform(longest_s / 5, longest_s) * RATE_HZ)
    samples_uv = bed_uv - np.median(bed_uv)
    if name == LOUDER:
        samples_uv[:, -samples:] *= rng.uniform(1.4, 2.4)
    elif name in SLEEP:
        piece_uv = SLEEP[name](rng, samples)[None]
        # Light sleep is little larger than waking EEG; slow waves can outrun the background.
        gain = log_uniform(rng, 1, 8 if name == "deep sleep" else 3) / _rms_uv(piece_uv)
        samples_uv[:, -samples:] += gain * _rms_uv(bed_uv) * piece_uv
    else:
        scale = rng.uniform(0.4, 1.2) / synthetic.BACKGROUND_RMS_UV
        samples_uv[:, -samples:] += scale * _rms_uv(bed_uv) * ARTEFACTS[name](rng, samples)
    return re_recorded(Take(samples_uv, usual_uv=bed_uv), rng)


def _butterworth(order: int, corner_hz: float, kind: str) -> Floats:
    return signal.butter(order, corner_hz, kind, fs=RATE_HZ, output="sos")


def _rms_uv(samples_uv: Floats) -> Floats:
    """Each channel's typical second, as a column."""
    whole = samples_uv.shape[1] // RATE_HZ * RATE_HZ
    seconds_uv = detrend(samples_uv[:, :whole].reshape(len(samples_uv), -1, RATE_HZ))
    # Means of ten samples, so that hum and muscle do not count.
    slow_uv = seconds_uv.reshape(*seconds_uv.shape[:2], -1, 10).mean(axis=-1)
    return 1.2 * np.median(slow_uv.std(axis=-1), axis=1, keepdims=True) + 1e-3
