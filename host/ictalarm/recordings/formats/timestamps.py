"""A sampling rate and gaps from timestamps that jitter, are rounded, or come in bursts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ictalarm.recordings.source import MIN_RATE_HZ, Samples

ReadTimes = Callable[[int, int], Samples]

_WINDOW_ROWS = 1024
_MOST_WINDOWS = 2000
_BLOCK_ROWS = 1 << 16
# Radio packets arrive this late without any being lost.
_JITTER_S = 0.1
_CLOCK_TOLERANCE = 0.001
_USUAL_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 400, 500, 512, 1000, 1024, 2000, 2048)


class UnusableTimesError(Exception):
    """Says what is wrong with the timestamps."""


@dataclass(frozen=True)
class Timing:
    rate_hz: float
    gaps: list[tuple[int, int]]  # (the row after the gap, samples lost)


def _usual_steps(read: ReadTimes, rows: int) -> tuple[float, float]:
    """Return the mean and the largest step of a typical stretch, which gaps do not sway."""
    size = max(2, min(_WINDOW_ROWS, rows // 5))
    means, jumps = [], []
    for start in range(0, rows - size + 1, max(size, rows // _MOST_WINDOWS)):
        times = read(start, start + size)
        # Bursts and rounding make a staircase: measure from one stair's edge to another's.
        steps = np.diff(times)
        edges = np.flatnonzero(steps)
        if len(edges) > 1 and not np.isnan(steps).any():
            means.append((times[edges[-1]] - times[edges[0]]) / (edges[-1] - edges[0]))
            jumps.append(steps.max())
    if not means or not np.median(means) > 0:
        raise UnusableTimesError("its timestamps do not advance finely enough")
    return float(np.median(means)), float(np.median(jumps))


def _guess_unit_s(first: float, step: float, known_hz: float | None) -> float:
    for epoch, unit_s in ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3)):
        if first > epoch:
            return unit_s
    if known_hz:
        for unit_s in (1.0, 1e-3, 1e-6):
            if 0.2 < step * unit_s * known_hz < 5 and step != 1:
                return unit_s
        return 1 / known_hz if step == 1 else 1.0
    if step <= 1.01 / MIN_RATE_HZ or first > 1e9:
        return 1.0
    if 1.01 < step <= 1000 / MIN_RATE_HZ:
        return 1e-3
    raise UnusableTimesError(f"its times rise by {step:.3g} a row in a unit that it does not state")


def _jumps(read: ReadTimes, rows: int, back: float, ahead: float) -> Iterator[int]:
    """Yield each row whose time is more than `ahead` past that of the row before."""
    for start in range(0, rows - 1, _BLOCK_ROWS):
        steps = np.diff(read(start, start + _BLOCK_ROWS + 1))
        if (steps < -back).any():
            row = start + int(np.argmax(steps < -back)) + 2
            raise UnusableTimesError(f"its timestamps run backwards at sample {row:,}")
        yield from (start + 1 + int(row) for row in np.flatnonzero(steps > ahead))


def _fitted_step(read: ReadTimes, bounds: list[int]) -> float:
    """Fit one slope to the stretches between gaps, each with an intercept of its own."""
    covariance = variance = 0.0
    for first, past in pairwise(bounds):
        for start in range(first, past, 16 * _BLOCK_ROWS):
            times = read(start, min(past, start + 16 * _BLOCK_ROWS))
            rows = 1 + np.flatnonzero(np.abs(np.diff(times)) > 0)  # the stairs' edges
            if len(rows) > 1:
                centred = rows - rows.mean()
                covariance += float(centred @ (times[rows] - times[rows[0]]))
                variance += float(centred @ centred)
    if not covariance > 0:
        raise UnusableTimesError("its timestamps do not advance evenly")
    return covariance / variance


def _rounded_hz(rate_hz: float, uncertainty: float) -> float:
    """Prefer the rate that a maker would state, where the measurement allows it."""
    usual = min(_USUAL_RATES_HZ, key=lambda usual: abs(usual - rate_hz))
    if math.isclose(usual, rate_hz, rel_tol=max(uncertainty, _CLOCK_TOLERANCE)):
        return float(usual)
    is_whole = math.isclose(round(rate_hz), rate_hz, rel_tol=uncertainty)
    return float(round(rate_hz)) if is_whole else round(rate_hz, 3)


def measure(read: ReadTimes, rows: int, unit_s: float | None, known_hz: float | None) -> Timing:
    """Measure the rate and find the gaps. `known_hz` only helps to guess a missing unit."""
    step, usual_jump = _usual_steps(read, rows)
    unit_s = unit_s or _guess_unit_s(float(read(0, 1)[0]), step, known_hz)
    if not 1e-7 < step * unit_s < 1e5:
        raise UnusableTimesError(f"its timestamps rise by {step * unit_s:.3g} s a row")
    is_even = usual_jump < 1.5 * step
    least_gap = step / 2 if is_even else _JITTER_S / unit_s
    gaps = []
    for row in _jumps(read, rows, back=1 / unit_s, ahead=usual_jump + least_gap):
        before, after = read(row - 1, row + 1)
        # A late row is followed by early ones as a backlog clears; after a loss all stay late.
        settle = 8 if is_even else round(2 / unit_s / step)
        times = read(row, row + min(round((after - before) / step) + settle, _BLOCK_ROWS))
        lost = np.nanmin(times - before - step * np.arange(1, len(times) + 1))
        if lost > least_gap:
            gaps.append((row, float(lost)))
    step = _fitted_step(read, [0, *(row for row, _ in gaps), rows])
    uncertainty = min(usual_jump / (step * rows), 0.01)
    return Timing(
        _rounded_hz(1 / (step * unit_s), uncertainty),
        [(row, max(1, round(lost / step))) for row, lost in gaps],
    )
