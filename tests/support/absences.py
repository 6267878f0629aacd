"""A synthetic recording with a run of absences, and everyday EEG between them."""

import numpy as np

from ictalarm import synthetic
from ictalarm.synthetic.spike_wave import spike_and_wave

RATE_HZ = 250
ABSENCES_S = [(20, 25), (32, 36), (80, 87)]
_BETWEEN = {42: synthetic.blinks, 52: synthetic.chewing, 62: synthetic.alpha_run}


def absence_eeg(seed=0, absences_s=ABSENCES_S, seconds=100):
    """One channel, as (1, samples)."""
    rng = np.random.default_rng(seed)
    samples_uv = synthetic.background(rng, seconds * RATE_HZ)
    for onset_s, end_s in absences_s:
        shape = spike_and_wave(rng, (end_s - onset_s) * RATE_HZ)
        samples_uv[onset_s * RATE_HZ : end_s * RATE_HZ] += 120 * shape / shape.std()
    for start_s, piece in _BETWEEN.items():
        during = samples_uv[start_s * RATE_HZ : (start_s + 9) * RATE_HZ]
        during += piece(rng, len(during)) if len(during) else 0
    return samples_uv[None]
