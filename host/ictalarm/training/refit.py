"""From folders of labelled EEG to a profile with new weights."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ictalarm.datasets import Record, Skipped, find_recordings, survey
from ictalarm.errors import InputError
from ictalarm.evaluation import tasks
from ictalarm.evaluation.outcome import Outcome
from ictalarm.evaluation.result import is_cut_at_onset
from ictalarm.profiles import revise, revise_stage
from ictalarm.scoring import pooled
from ictalarm.synthetic import RATE_HZ
from ictalarm.training.lessons import Lesson, learn, lesson_of
from ictalarm_shared.profile import MAX_CHANNELS, Profile

_THRESHOLD_SHIFTS = (-2.0, -1.5, -1.0, -0.5, 0.0, 0.5, 1.0)


@dataclass(frozen=True)
class Fit:
    profile: Profile
    patients: list[str]
    skipped: list[Skipped]
    # For each folder, its records as scored by weights fitted without their patient.
    unseen: dict[str, list[Outcome]]

    def to_json(self) -> dict[str, Any]:
        return {
            "patients": self.patients,
            "weights": self.profile.stages[-1]["weights"],
            "bias": self.profile.stages[-1]["bias"],
            "skipped": [each._asdict() for each in self.skipped],
            "left_out": {folder: _summary(outcomes) for folder, outcomes in self.unseen.items()},
        }


def fit(
    folders: Sequence[Path],
    profile: Profile,
    *,
    channels: Sequence[str] = (),
    rate_hz: float | None = None,
    leave_patient_out: bool = False,
    advance: Callable[[float], None] = lambda share: None,
) -> Fit:
    """Refit the weights of `profile`'s model, and nothing else of it.

    A patient is known by name, so one who is in two folders is left out of both at once.
    `advance` is told each share of the work that is done.
    """
    _check(profile, channels)
    records, skipped = _records(folders, channels, rate_hz)
    patients: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        patients[record.patient].append(record)
    if leave_patient_out and len(patients) < 2:
        raise InputError(
            "Leaving a patient out needs two patients or more. Give each a folder of their own."
        )
    step = 1 / len(patients) / (1 + leave_patient_out)
    neutral = revise(profile, background_uv=None, background_headroom=None, rate_hz=RATE_HZ)
    lessons: dict[str, Lesson] = {}
    for patient, own in patients.items():
        lessons[patient] = lesson_of(own, neutral, channels)
        advance(step)
    fitted = revise_stage(profile, -1, learn(list(lessons.values())))
    unseen: dict[str, list[Outcome]] = defaultdict(list)
    for patient, own in patients.items() if leave_patient_out else ():
        others = [lesson for name, lesson in lessons.items() if name != patient]
        try:
            without = revise_stage(profile, -1, learn(others))
        except InputError as error:
            raise InputError(f"With {patient} left out: {error}") from error
        for record in own:
            siblings = [each for each in own if records[each] == records[record]]
            try:
                unseen[records[record]].append(_score(without, record, siblings, channels))
            except InputError as error:
                skipped.append(Skipped(record.name, f"Fitted to, but not scored: {error}"))
        advance(step)
    return Fit(fitted, list(patients), skipped, dict(unseen))


def _check(profile: Profile, channels: Sequence[str]) -> None:
    if profile.stages[-1]["kind"] != "model":
        raise InputError(
            f"The profile {profile.name} does not end in a model stage, so it has no weights to "
            "refit. Leave --profile out, or use ictalarm calibrate."
        )
    if len(channels) > MAX_CHANNELS:
        raise InputError("Name one or two channels, or none to learn from every derivation.")


def _records(
    folders: Sequence[Path], channels: Sequence[str], rate_hz: float | None
) -> tuple[dict[Record, str], list[Skipped]]:
    """Each labelled record, with the folder that it was found in."""
    records, skipped, seen = {}, [], set()
    for folder in folders:
        for found in find_recordings([folder]):
            record = survey(found, channels, rate_hz)
            if isinstance(record, Skipped):
                skipped.append(record)
            elif not record.labelled:
                skipped.append(Skipped(record.name, "It has no labels. Put them beside it."))
            elif record.sha256 in seen:
                skipped.append(Skipped(record.name, "It is a copy of another recording."))
            else:
                records[record] = str(folder)
                seen.add(record.sha256)
    if not records:
        raise InputError(f"No recording can be fitted to. {skipped[0].name}: {skipped[0].reason}")
    return records, skipped


def _score(
    profile: Profile, record: Record, siblings: Sequence[Record], channels: Sequence[str]
) -> Outcome:
    channels = channels or profile.channels
    if is_cut_at_onset(record):
        others = [each.whole() for each in siblings if each != record]
        profile = Profile(tasks.store_background(profile, others, channels)["profile"])
    return Outcome(
        record.whole(), profile, tasks.detect(profile, record.whole(), channels, None), 0
    )


def _summary(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    awake, free = (
        sum(outcome.facts[key] for outcome in outcomes)
        for key in ("seizure_free_awake_blocks", "seizure_free_blocks")
    )
    return {
        "score": pooled(outcome.score for outcome in outcomes).to_json(),
        "by_threshold": [
            {
                "threshold": round(outcomes[0].profile.stages[-1]["threshold"] + shift, 3),
                "score": pooled(each.score_if_shifted(shift) for each in outcomes).to_json(),
            }
            for shift in _THRESHOLD_SHIFTS
        ],
        "duty": {"stage2_fraction": awake / free if free else None},
    }
