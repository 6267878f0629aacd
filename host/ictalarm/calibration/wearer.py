"""From one wearer's EEG to that wearer's profile."""

from collections import Counter
from collections.abc import Sequence

from ictalarm.calibration.goal import DEFAULT_BUDGET_PER_DAY, Goal
from ictalarm.calibration.result import Calibration
from ictalarm.calibration.search import Search, builtin_rivals
from ictalarm.calibration.series import measure
from ictalarm.calibration.thresholds import tune
from ictalarm.datasets import Excerpt, derivations, sample
from ictalarm.errors import InputError
from ictalarm.profiles import revise
from ictalarm_shared.profile import Profile

# Channels and stages are chosen on this much. Thresholds are then set on all there is.
_SAMPLED_BACKGROUND_S = 3600.0
_SAMPLED_SEIZURES = 30


def calibrate(
    profile: Profile,
    excerpts: Sequence[Excerpt],
    goal: Goal,
    channels: Sequence[str] = (),
    unseen_hours: float = 0,
) -> Calibration:
    """Fit `profile` to these excerpts, and to nothing else of their records.

    Channels that are named, here or in the profile, are kept. `unseen_hours` were spent wearing
    the profile, with no alarm and no EEG kept. Nothing is known of what a different detector
    would have done in them, so the profile can then only get stricter.
    """
    named = tuple(channels or profile.channels)
    start_channels, excerpts, warnings = _readable(excerpts, named)
    has_seizures = any(excerpt.seizures for excerpt in excerpts)
    budget_per_day = goal.budget_per_day or (None if has_seizures else DEFAULT_BUDGET_PER_DAY)

    pieces = sample(excerpts, background_s=_SAMPLED_BACKGROUND_S, seizures=_SAMPLED_SEIZURES)
    search = Search(pieces, budget_per_day, goal.refit)
    choice = search.attempt(profile, start_channels)
    if has_seizures and not unseen_hours:
        starts = [profile, *(builtin_rivals(profile) if goal.other_stages else ())]
        if not named:
            choice = search.best_channels(choice, derivations(excerpts[0].record))
        choice = search.best_stages(choice, starts)

    prepared, tuned = choice.prepared, choice.tuned
    if unseen_hours or set(pieces) != set(excerpts):
        series = []
        for excerpt in excerpts:
            chunks = excerpt.counts(excerpt.record.open(prepared.channels), prepared)
            series.append(measure(prepared, excerpt, len(prepared.channels), chunks))
        tuned = tune(prepared, series, budget_per_day, unseen_hours)
    seizures = sum(len(excerpt.seizures) for excerpt in excerpts)
    description = (
        f"Calibrated from {profile.name} on {tuned.curve.hours:.2f} h of seizure-free EEG "
        f"and {seizures} labelled seizures."
    )
    calibrated = revise(tuned.profile, description=description)
    return Calibration(calibrated, tuned, budget_per_day, warnings)


def _readable(
    excerpts: Sequence[Excerpt], named: Sequence[str]
) -> tuple[tuple[str, ...], list[Excerpt], tuple[str, ...]]:
    """The channels to start from, the excerpts that have them, and what is wrong with the rest."""
    records = list(dict.fromkeys(excerpt.record for excerpt in excerpts))
    given, problems, warnings = {}, {}, []
    for record in records:
        try:
            given[record] = record.open(named).channels
        except InputError as error:
            problems[record] = str(error)
    if not given:
        raise InputError(next(iter(problems.values()), "There is no EEG to calibrate on."))
    channels = Counter(given.values()).most_common(1)[0][0]
    for record in given:
        try:
            warnings += record.open(channels).warnings
        except InputError as error:
            problems[record] = str(error)
    warnings += [f"Left out {record.name}: {problem}" for record, problem in problems.items()]
    kept = [excerpt for excerpt in excerpts if excerpt.record not in problems]
    return channels, kept, tuple(warnings)
