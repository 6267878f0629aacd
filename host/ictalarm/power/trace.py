"""Current against time, in the one form that files and meters are turned into."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictalarm.errors import InputError

MIN_RATE_HZ, MAX_RATE_HZ = 0.001, 10_000_000
# A marker's level during one sample, coded as in Nordic's .ppk2 files. 0 means not recorded.
LOW, HIGH, MIXED = 1, 2, 3

MarkerInputs = tuple[int, int]
"""The meter's logic inputs that the stage-1 and stage-2 markers are wired to."""
DEFAULT_MARKER_INPUTS: MarkerInputs = (0, 1)


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples. Each chunk starts where the last one ended."""

    current_ua: NDArray[np.floating]
    """NaN where the meter lost samples."""
    step_s: float | NDArray[np.float64]
    """How long each sample lasts."""
    markers: NDArray[np.uint8] | None = None
    """Stage 1's level in bits 0-1 and stage 2's in bits 2-3."""


@dataclass(frozen=True)
class Trace:
    """A stream that can be read once. `warnings` is complete when it has been."""

    chunks: Iterator[Chunk]
    warnings: list[str] = field(default_factory=list)


def checked_rate_hz(rate_hz: float, path: Path) -> float:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{path}: {rate_hz:g} samples a second is outside {MIN_RATE_HZ} to {MAX_RATE_HZ:,}."
        )
    return rate_hz


def pack_markers(stage1: NDArray[np.integer], stage2: NDArray[np.integer]) -> NDArray[np.uint8]:
    return (stage1 | stage2 << 2).astype(np.uint8)
