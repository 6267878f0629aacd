"""The synthetic EEG that a board is fed in a session, in place of what its front end delivers."""

import numpy as np

from ictalarm import synthetic
from ictalarm.reference.conditioning import to_counts
from ictalarm_shared.profile import BLOCK_SAMPLES, SAMPLE_UNITS_PER_COUNT, Profile

QUIET_BLOCKS = 4
"""The stimulus opens with these. Phases in which stage 1 must not fire repeat only them."""
_LOOP_BLOCKS = 16
_BURST_HZ = 5
_BURST_UV = 15 * synthetic.BACKGROUND_RMS_UV


def stimulus_uv(profile: Profile, channels: int) -> np.ndarray:
    """Background, with one burst just long enough to wake stage 2."""
    burst_blocks = min(profile.stages[0]["consecutive"] + 1, _LOOP_BLOCKS - 2 * QUIET_BLOCKS)
    rng = np.random.default_rng(0)
    samples = _LOOP_BLOCKS * BLOCK_SAMPLES
    samples_uv = np.array([synthetic.background(rng, samples) for _ in range(channels)])
    burst = np.arange(QUIET_BLOCKS * BLOCK_SAMPLES, (QUIET_BLOCKS + burst_blocks) * BLOCK_SAMPLES)
    samples_uv[:, burst] += _BURST_UV * np.sin(2 * np.pi * _BURST_HZ * burst / profile.rate_hz)
    return samples_uv


def stimulus_frames(profile: Profile, channels: int) -> bytes:
    """As the board's ring holds them."""
    counts = to_counts(stimulus_uv(profile, channels), profile)
    return (counts.T * SAMPLE_UNITS_PER_COUNT).astype("<i4").tobytes()
