"""A picture of each missed seizure and each false alarm."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from ictalarm.datasets import Record
from ictalarm.errors import InputError
from ictalarm.evaluation.outcome import Outcome, Run
from ictalarm.reference.arrays import Floats
from ictalarm.report import figures
from ictalarm.scoring import GRACE_S

_RATE_HZ = 125
_BEFORE_ONSET_S = 10.0
_LONGEST_SEIZURE_S = 60.0
_BEFORE_ALARM_S = 20.0
_AFTER_ALARM_S = 10.0


@dataclass(frozen=True)
class Mistake:
    what: str
    profile_name: str
    record: Record
    channels: tuple[str, ...]
    time_s: float
    span_s: tuple[float, float]
    alarm_times_s: tuple[float, ...]
    margins: Floats  # times, and how far the last stage was beyond its threshold
    since_alarm_s: float | None  # if an earlier alarm's refractory time had not run out


def mistakes(run: Run) -> Iterator[Mistake]:
    """Misses first."""

    def mistake(what: str, outcome: Outcome, time_s: float, from_s: float, to_s: float) -> Mistake:
        record, near_s = outcome.excerpt.record, outcome.near_times_s
        shown = (near_s >= from_s) & (near_s <= to_s)
        alarms_s = outcome.facts["alarm_times_s"]
        ago_s = [time_s - each for each in alarms_s if each < time_s]
        return Mistake(
            what,
            run.name,
            record,
            tuple(outcome.facts["channels"]),
            time_s,
            (max(from_s, 0), min(to_s, record.duration_s)),
            tuple(each for each in alarms_s if from_s <= each <= to_s),
            np.array([near_s[shown], outcome.near_margins[shown]]),
            ago_s[-1] if ago_s and ago_s[-1] < outcome.profile.refractory_s else None,
        )

    for outcome in run.outcomes:
        pairs = zip(outcome.seizures, outcome.score.latencies_s, strict=True)
        for (onset_s, end_s), latency_s in pairs:
            if latency_s is None:
                to_s = min(end_s + GRACE_S, onset_s + _LONGEST_SEIZURE_S)
                yield mistake("Missed seizure", outcome, onset_s, onset_s - _BEFORE_ONSET_S, to_s)
    for outcome in run.outcomes:
        for time_s in outcome.score.false_alarm_times_s:
            span_s = (time_s - _BEFORE_ALARM_S, time_s + _AFTER_ALARM_S)
            yield mistake("False alarm", outcome, time_s, *span_s)


def draw(mistake: Mistake) -> Markup:
    try:
        samples_uv = mistake.record.open(mistake.channels).read_uv(_RATE_HZ, *mistake.span_s)
    except (InputError, OSError):
        return Markup("<p>The recording can no longer be read.</p>")
    heights = [0.7 * len(samples_uv), 0.6]
    with figures.new_figure(sum(heights) + 0.8) as figure:
        eeg, margin = figure.subplots(2, sharex=True, height_ratios=heights)
        figures.draw_eeg(eeg, samples_uv, _RATE_HZ, mistake.span_s[0], mistake.channels)
        margin.plot(*mistake.margins, ".", color=figures.BLUE, markersize=4)
        margin.axhline(0, color=figures.INK, linestyle="--")
        margin.set(xlabel="time, s", ylabel="margin", xlim=mistake.span_s)
        for axes in (eeg, margin):
            for onset_s, end_s in mistake.record.seizures:
                if onset_s < mistake.span_s[1] and end_s > mistake.span_s[0]:
                    axes.axvspan(onset_s, end_s, color=figures.SEIZURE_FILL, zorder=0)
            for time_s in mistake.alarm_times_s:
                axes.axvline(time_s, color=figures.RED, linewidth=1.4)
        return figures.inline_svg(figure)
