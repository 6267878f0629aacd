"""Synthetic artefacts of daily life, to be added to a background."""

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


def blinks(rng: Generator, samples: int) -> Signal:
    """One-sided pulses of 0.2-0.5 s, from an occasional blink to a quick run of them."""
    height_uv = log_uniform(rng, 80, 450) * rng.choice([-1, 1])
    rise_s = rng.uniform(0.05, 0.14)
    rebound = rng.uniform(0, 0.3)

    def blink() -> Signal:
        close_s = rise_s * rng.uniform(0.8, 1.25)
        waves = [bump(close_s, close_s * rng.uniform(1.4, 2.4)), -rebound * bump(0.1, 0.4)]
        return height_uv * rng.uniform(0.6, 1.3) * np.concatenate(waves)

    return train(rng, samples, log_uniform(rng, 0.35, 2.5), rng.uniform(0.1, 0.6), blink)


def eye_movements(rng: Generator, samples: int) -> Signal:
    """Saccades, as in reading or REM sleep: steps that an amplifier lets decay."""
    height_uv = log_uniform(rng, 40, 180)
    decay_s = log_uniform(rng, 0.3, 2)

    def saccade() -> Signal:
        return rng.normal(0, height_uv) * _step(rng.uniform(0.03, 0.1), decay_s)

    return train(rng, samples, log_uniform(rng, 0.3, 1.5), 0.6, saccade)


def muscle(rng: Generator, samples: int) -> Signal:
    """A clenched jaw, a frown or talking: broad fast noise of unsteady strength."""
    envelope = wander(rng, samples, log_uniform(rng, 0.2, 2), rng.uniform(0.3, 0.8))
    return (
        log_uniform(rng, 20, 120) * _muscle_noise(rng, samples) * envelope * fade(samples, 0.3, 0.3)
    )


def chewing(rng: Generator, samples: int) -> Signal:
    """Muscle bursts 1-2 times a second, each with a slow wave from the jaw and tongue."""
    interval_s = rng.uniform(0.5, 1.0)
    burst_s = interval_s * rng.uniform(0.35, 0.65)

    def bite() -> Signal:
        return rng.uniform(0.6, 1.3) * bump(0.55 * burst_s, 0.45 * burst_s)

    bites = train(rng, samples, interval_s, rng.uniform(0.04, 0.2), bite)
    slow = np.roll(bites - bites.mean(), int(rng.uniform(-0.2, 0.2) * RATE_HZ))
    signal = log_uniform(rng, 50, 300) * bites * _muscle_noise(rng, samples)
    signal += log_uniform(rng, 20, 180) * rng.choice([-1, 1]) * slow
    return signal * fade(samples, 0.3, 0.3)


def electrode_pops(rng: Generator, samples: int) -> Signal:
    """Sudden jumps of an electrode's potential that die away."""
    height_uv = log_uniform(rng, 150, 3000) * rng.choice([-1, 1])
    decay_s = log_uniform(rng, 0.05, 1.5)

    def pop() -> Signal:
        return height_uv * log_uniform(rng, 0.3, 1.5) * _step(0.008, decay_s)

    return train(rng, samples, log_uniform(rng, 0.7, 6), 0.8, pop)


def electrode_touch(rng: Generator, samples: int) -> Signal:
    """A finger on an electrode: huge, ragged, mostly slow swings in fits, with mains hum."""
    swings = band_noise(rng, samples, 0.3, log_uniform(rng, 3, 25), slope=rng.uniform(1.2, 2.6))
    swings += log_uniform(rng, 0.01, 0.5) * np.sin(
        2 * np.pi * rng.choice([50, 60]) * times_s(samples)
    )
    fits = wander(rng, samples, log_uniform(rng, 0.25, 1.5), rng.uniform(0.6, 1.2))
    return log_uniform(rng, 80, 1500) * swings * fits * fade(samples, 0.1, 0.4)


def movement(rng: Generator, samples: int) -> Signal:
    """Walking, nodding or turning over: cable sway, a stride of 0.8-2.2 Hz, and neck muscle."""
    phase = oscillation(rng, rng.uniform(0.8, 2.2) * wander(rng, samples, 1, 0.05))
    stride = np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))
    sway = band_noise(rng, samples, 0.2, log_uniform(rng, 1.5, 6), slope=rng.uniform(1, 2))
    signal = rng.uniform(0, 1.5) * stride * wander(rng, samples, 1, 0.25)
    signal += sway * wander(rng, samples, 1.5, rng.uniform(0.2, 0.7))
    signal = log_uniform(rng, 30, 250) * signal + rng.uniform(0, 0.4) * muscle(rng, samples)
    return np.asarray(signal * fade(samples, 0.7, 0.7))


def _muscle_noise(rng: Generator, samples: int) -> Signal:
    return band_noise(rng, samples, rng.uniform(12, 30), rng.uniform(60, 110), rng.uniform(0, 1))


def _step(rise_s: float, decay_s: float) -> Signal:
    time_s = times_s(round((rise_s + 6 * decay_s) * RATE_HZ))
    return np.asarray(np.minimum(time_s / rise_s, 1) * np.exp(-time_s / decay_s))
