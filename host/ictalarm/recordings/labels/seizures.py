"""Seizures, and how a file's raw list of them is put right."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Seizure(NamedTuple):
    """Seconds from the recording's first sample."""

    onset_s: float
    end_s: float


@dataclass(frozen=True)
class Labels:
    """Sorted seizures that neither overlap nor leave the recording. None at all: seizure-free."""

    seizures: tuple[Seizure, ...]
    path: Path
    warnings: list[str]


def _span(seizure: Seizure) -> str:
    return f"{seizure.onset_s:.10g}-{seizure.end_s:.10g} s"


def tidy(found: Iterable[Seizure], path: Path, duration_s: float, warnings: list[str]) -> Labels:
    """Sort, merge and cut to the recording, adding to `warnings` all that changes a score."""
    merged: list[Seizure] = []
    for seizure in sorted(set(found)):
        if seizure.onset_s >= duration_s or (seizure.onset_s < 0 and seizure.end_s <= 0):
            warnings.append(
                f"{path}: the seizure at {_span(seizure)} lies outside the recording "
                f"(0-{duration_s:.10g} s) and is not scored."
            )
        elif merged and seizure.onset_s <= merged[-1].end_s:
            warnings.append(
                f"{path}: the seizures at {_span(merged[-1])} and {_span(seizure)} overlap and "
                "count as one."
            )
            merged[-1] = Seizure(merged[-1].onset_s, max(merged[-1].end_s, seizure.end_s))
        else:
            merged.append(seizure)
    for seizure in merged:
        # Labels are often rounded to a second.
        if seizure.onset_s < -1 or seizure.end_s > duration_s + 1:
            warnings.append(
                f"{path}: the seizure at {_span(seizure)} is partly outside the recording "
                f"(0-{duration_s:.10g} s) and is cut to fit."
            )
    inside = (Seizure(max(onset_s, 0.0), min(end_s, duration_s)) for onset_s, end_s in merged)
    return Labels(tuple(inside), path, warnings)
