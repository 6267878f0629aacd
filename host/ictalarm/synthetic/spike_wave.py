"""Synthetic absence seizures, and the harmless rhythms that are most easily taken for them."""

import numpy as np
from numpy.random import Generator

from ictalarm.synthetic.shapes import (
    RATE_HZ,
    Signal,
    band_noise,
    bump,
    fade,
    log_uniform,
    oscillation,
    times_s,
    train,
    wander,
)


def spike_and_wave(rng: Generator, samples: int) -> Signal:
    """An absence at 2.5-4 Hz, of either polarity, as one electrode or a pair would see it.

    Each complex is one to three spikes, a trough and a dome. The rhythm starts fast and slows,
    and its spikes may fade until little but the wave is left.
    """
    parts = _complexes(rng, samples)
    signal = parts.sum(axis=0)
    if rng.random() < 0.6:  # a neighbour sees each part a little larger or smaller, and later
        lags = rng.integers(-5, 6, len(parts)) * rng.random(len(parts))
        ticks = np.arange(samples)
        shifted = [
            np.interp(ticks - lag, ticks, part) for lag, part in zip(lags, parts, strict=True)
        ]
        # What a close pair leaves is mostly the complexes' differences from one to the next.
        swells = [wander(rng, samples, 0.4, rng.uniform(0.03, 0.3)) for _ in parts]
        sizes = np.exp(rng.normal(0, 0.25, (len(parts), 1))) * swells
        signal -= rng.uniform(0.3, 1) * np.sum(sizes * shifted, axis=0)
    signal = (signal - signal.mean()) / signal.std()
    signal += log_uniform(rng, 0.1, 0.6) * band_noise(rng, samples, 0.5, 25, rng.uniform(0.7, 2.2))
    if rng.random() < 0.3:  # the eyes often roll or blink during an absence
        signal += log_uniform(rng, 0.3, 1.2) * band_noise(rng, samples, 0.3, rng.uniform(1, 2.5), 1)
    envelope = wander(rng, samples, rng.uniform(0.5, 2), rng.uniform(0.03, 0.22))
    envelope *= fade(samples, log_uniform(rng, 0.05, 0.6), log_uniform(rng, 0.05, 0.6))
    return np.asarray(log_uniform(rng, 35, 330) * rng.choice([-1, 1]) * signal * envelope)


def rhythmic_slowing(rng: Generator, samples: int) -> Signal:
    """A child who is drowsy or breathes hard: large, smooth, unsteady waves of 1.5-6 Hz."""
    centre_hz = log_uniform(rng, 1.5, 6)
    phase = oscillation(rng, centre_hz * wander(rng, samples, 0.35, rng.uniform(0.08, 0.25)))
    waves = np.sin(phase + rng.uniform(0, 0.3) * np.sin(phase + rng.uniform(0, 2 * np.pi)))
    waves *= wander(rng, samples, rng.uniform(0.4, 1.2), rng.uniform(0.25, 0.5))
    waves += rng.uniform(0.15, 0.7) * band_noise(rng, samples, 0.6, 10, rng.uniform(1, 2.2))
    return np.asarray(log_uniform(rng, 30, 130) * waves * fade(samples, 1, 1))


def heartbeat(rng: Generator, samples: int) -> Signal:
    """An electrode that picks up the heart, at 60 to 150 beats a minute."""
    height_uv = log_uniform(rng, 30, 200) * rng.choice([-1, 1])
    waves = [bump(0.025, 0.025), -rng.uniform(0.1, 0.8) * bump(0.02, 0.03), np.zeros(15)]
    beat = height_uv * np.concatenate([*waves, rng.uniform(0, 0.3) * bump(0.1, 0.07)])
    return train(rng, samples, rng.uniform(0.4, 1), 0.03, lambda: beat)


def _complexes(rng: Generator, samples: int) -> Signal:
    """The spikes, the troughs and the domes, a row each."""
    time_s = times_s(samples)
    parts = np.zeros((3, samples))
    settled_hz, hurry_hz = rng.uniform(2.5, 3.8), rng.uniform(0, 0.9)
    slowing_hz, jitter = rng.uniform(0, 0.5), log_uniform(rng, 0.02, 0.11)
    spike, spike_s = log_uniform(rng, 0.4, 3.5), log_uniform(rng, 0.007, 0.022)
    fading, unevenness = log_uniform(rng, 0.3, 1.2), rng.uniform(0.08, 0.4)
    extra_spikes, apart_s = rng.choice([0, 0, 0, 0.3, 0.8, 1.6]), rng.uniform(0.04, 0.075)
    trough, trough_s = rng.uniform(0.1, 1.3), rng.uniform(0.015, 0.04)
    trough_after_s = rng.uniform(-0.02, 0.06)
    dome_from, dome_to = rng.uniform(0.08, 0.3), rng.uniform(0.8, 1.05)
    dome_skew, dome_power = log_uniform(rng, 0.75, 1.6), rng.uniform(0.9, 2)

    def add(row: int, height: float, centre_s: float, width_s: float) -> None:
        parts[row, near] += height * np.exp(-0.5 * ((time_s[near] - centre_s) / width_s) ** 2)

    at_s = rng.uniform(0.02, 0.1)
    while at_s < time_s[-1]:
        progress = at_s / time_s[-1]
        rate_hz = settled_hz + hurry_hz * np.exp(-at_s / 0.8) + slowing_hz * (0.5 - progress)
        period_s = np.exp(rng.normal(0, jitter)) / rate_hz
        near = slice(max(int((at_s - 0.25) * RATE_HZ), 0), int((at_s + 0.6) * RATE_HZ))
        height = spike * fading**progress * (1 if rng.random() < 0.95 else 0.2)
        for index in range(1 + int(extra_spikes + rng.random())):
            size = height * np.exp(rng.normal(0, unevenness)) * (0.6 if index else 1)
            add(0, size, at_s - index * apart_s + rng.normal(0, 0.004), spike_s)
        add(1, -trough * np.exp(rng.normal(0, unevenness / 2)), at_s + trough_after_s, trough_s)
        through = ((time_s[near] - at_s) / period_s - dome_from) / (dome_to - dome_from)
        dome = np.abs(np.sin(np.pi * np.clip(through, 0, 1) ** dome_skew)) ** dome_power
        parts[2, near] += np.exp(rng.normal(0, unevenness / 2)) * dome
        at_s += period_s
    return parts
