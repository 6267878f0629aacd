"""Weights for stages that have them, through each stage's own `fit`."""

from collections.abc import Sequence

from ictalarm.calibration.baselines import with_background
from ictalarm.calibration.clips import Clip, load_clips
from ictalarm.datasets import Excerpt, sample
from ictalarm.profiles import revise_stage
from ictalarm.reference import stages
from ictalarm.reference.stages import BaseStage, Example
from ictalarm_shared.profile import Profile

# What is held in memory to fit on, shared among the patients.
_BACKGROUND_S = 7200.0
_SEIZURES = 120


def can_fit(profile: Profile) -> bool:
    kinds = (stages.stage_class(settings["kind"]) for settings in profile.stages)
    return any(kind.fit is not BaseStage.fit for kind in kinds)


def needs_fit(profile: Profile) -> bool:
    return any(stages.create(settings).needs_fit for settings in profile.stages)


def fitted(profile: Profile, examples: Sequence[Example]) -> Profile:
    for index, settings in enumerate(profile.stages):
        profile = revise_stage(profile, index, stages.create(settings).fit(examples))
    return profile


def fitted_to_patients(
    profile: Profile, patients: Sequence[Sequence[Excerpt]], channels: Sequence[str]
) -> Profile:
    """Each patient's EEG is seen against that patient's own background."""
    examples = []
    for excerpts in patients:
        pieces = sample(
            excerpts,
            background_s=_BACKGROUND_S / len(patients),
            seizures=max(_SEIZURES // len(patients), 1),
        )
        by_count: dict[int, list[Clip]] = {}
        for clip in load_clips(pieces, profile, channels):
            by_count.setdefault(len(clip.counts), []).append(clip)
        for clips in by_count.values():
            own = with_background(profile, clips)
            examples += [clip.example(own) for clip in clips]
    return fitted(profile, examples)
