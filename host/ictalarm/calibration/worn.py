"""Calibration on a trial, which keeps EEG only around alarms and marked events.

Nothing is known of what another detector would have done in the other hours on watch. So the
channels, stages and weights stay, and the thresholds can only get stricter.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ictalarm.calibration.goal import Goal
from ictalarm.calibration.result import Calibration
from ictalarm.calibration.series import Series, measure, measure_whole, seizure_free_hours
from ictalarm.calibration.tightening import tighten
from ictalarm.datasets import Excerpt, Record
from ictalarm.errors import InputError
from ictalarm.profiles import revise, revise_stage
from ictalarm.recordings import Seizure
from ictalarm.reference.conditioning import to_counts
from ictalarm.trial import LabelledExcerpt, reviewed_eeg
from ictalarm_shared.profile import Profile

_AIM = "the fewest false alarms that lose no seizure"


def calibrate_worn(
    trial_paths: Sequence[Path], excerpts: Sequence[Excerpt], goal: Goal
) -> Calibration:
    """Tighten the profile that the last trial wore. `excerpts` are any other EEG of the wearer."""
    trials = [reviewed_eeg(path) for path in trial_paths]
    profile = revise(trials[-1].profile, channels=list(trials[-1].channels))
    for path, trial in zip(trial_paths, trials, strict=True):
        if _detector(trial.profile, trial.channels) != _detector(profile, profile.channels):
            raise InputError(
                f"{path} and {trial_paths[-1]} wore different stages or channels. "
                "Calibrate on the later one alone."
            )
    events = [event for trial in trials for event in trial.excerpts]
    series = [_measure_event(profile, event) for event in events]
    kept_hours = seizure_free_hours(series, profile)
    if not kept_hours:
        raise InputError(
            f"{trial_paths[-1]} has no reviewed EEG to calibrate on. Mark its alarms true or "
            "false with ictalarm trial review."
        )
    profile = _with_levels(profile, events)
    series += [measure_whole(profile, excerpt) for excerpt in excerpts]
    unseen_hours = max(sum(trial.hours_on_watch for trial in trials) - kept_hours, 0)
    budget_per_day = goal.budget_for(sum(len(each.excerpt.seizures) for each in series))
    tuned = tighten(profile, series, unseen_hours, budget_per_day)
    warnings = tuple(warning for trial in trials for warning in trial.warnings)
    return Calibration.of(tuned, budget_per_day, warnings, aim=_AIM)


def _detector(profile: Profile, channels: Sequence[str]) -> tuple[object, ...]:
    return (profile.rate_hz, tuple(channels), *(settings["kind"] for settings in profile.stages))


def _with_levels(profile: Profile, events: Sequence[LabelledExcerpt]) -> Profile:
    """Store the median of the running levels that the board had at these events."""
    if backgrounds_uv := [event.background_uv for event in events if event.background_uv]:
        profile = revise(profile, background_uv=_medians(backgrounds_uv))
    baselines = [event.baseline for event in events if event.baseline]
    if baselines and "baseline" in profile.stages[0]:
        profile = revise_stage(profile, 0, {"baseline": _medians(baselines)})
    return profile


def _medians(rows: Sequence[list[float]]) -> list[float]:
    return [float(f"{median:.4g}") for median in np.median(rows, axis=0)]


def _measure_event(profile: Profile, event: LabelledExcerpt) -> Series:
    channels, samples = event.samples_uv.shape
    seizures = (Seizure(*event.seizure),) if event.seizure else ()
    record = Record(Path(), event.name, "", samples / profile.rate_hz, seizures, True, "")
    counts = to_counts(event.samples_uv, profile)
    as_it_was = revise(_with_levels(profile, [event]), background_headroom=None)
    return measure(as_it_was, record.whole(), channels, [counts])
