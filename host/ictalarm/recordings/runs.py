"""Places a file's stored samples on a time axis that has gaps."""

import bisect
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple


class Run(NamedTuple):
    """Samples that follow each other without a gap."""

    start: int  # on the time axis
    first_stored: int
    length: int


def overlaps(runs: Sequence[Run], start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Yield (offset from `start`, first stored sample, count) for the data in [start, stop)."""
    latest = bisect.bisect(runs, start, key=lambda run: run.start)
    for index in range(max(0, latest - 1), len(runs)):
        run = runs[index]
        if run.start >= stop:
            return
        low, high = max(start, run.start), min(stop, run.start + run.length)
        if low < high:
            yield low - start, run.first_stored + low - run.start, high - low


def gap_warning(path: Path, runs: Sequence[Run], rate_hz: float) -> list[str]:
    if not (gaps := len(runs) - 1):
        return []
    return [
        f"{path} has {gaps:,} gap{'s' * (gaps > 1)}, "
        f"{(runs[-1].start - runs[-1].first_stored) / rate_hz:.6g} s in all, the first at "
        f"{runs[0].length / rate_hz:.6g} s. Times include the gaps."
    ]
