"""A trial's reviewed excerpts as labelled EEG, for calibration."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ictalarm.profiles import Profile
from ictalarm.reference.arrays import Floats
from ictalarm.reference.conditioning import DECIMATION
from ictalarm.trial.excerpts import FILTER_TAPS, load_excerpt
from ictalarm.trial.history import History
from ictalarm.trial.store import open_store


@dataclass(frozen=True)
class LabelledExcerpt:
    name: str
    samples_uv: Floats  # (channels, samples), whole blocks at the profile's rate; NaN is a gap
    background_uv: list[float] | None  # as the board had it at the time
    baseline: list[float] | None  # of stage 1, if it keeps one
    seizure: tuple[float, float] | None  # estimated onset and end; None if reviewed as false
    alarmed: bool  # False for an event that the wearer marked


@dataclass(frozen=True)
class ReviewedEeg:
    profile: Profile
    channels: tuple[str, ...]
    hours_on_watch: float
    warnings: tuple[str, ...]
    excerpts: tuple[LabelledExcerpt, ...]


def reviewed_eeg(path: Path) -> ReviewedEeg:
    """Only what `trial review` marked true or false is taken."""
    excerpts = []
    with open_store(path) as store:
        history, reviews = History(store), store.reviews()
        for event in history.events:
            verdict = review.verdict if (review := reviews.get(event.record.offset)) else "unsure"
            if verdict == "unsure" or not (excerpt := load_excerpt(store, event)):
                continue
            alarmed = event.kind == "alarm"
            excerpts.append(
                LabelledExcerpt(
                    f"{history.setup.wearer} {event.kind} {event.number}",
                    at_full_rate(excerpt.samples_uv),
                    excerpt.background_uv,
                    event.levels("baseline", len(excerpt.samples_uv)),
                    excerpt.seizure_span_s(alarmed=alarmed) if verdict == "true" else None,
                    alarmed,
                )
            )
    warnings = list(history.warnings)
    if left_out := len(history.events) - len(excerpts):
        warnings.append(
            f"{path}: {left_out} of {len(history.events)} events are left out, being unreviewed, "
            "unsure or without EEG. Mark them with ictalarm trial review."
        )
    setup = history.setup
    return ReviewedEeg(
        setup.profile, setup.channels, history.hours_on_watch, tuple(warnings), tuple(excerpts)
    )


def at_full_rate(quarter_uv: Floats) -> Floats:
    """The band-limited signal from which the board's filter would make these very samples.

    Plain interpolation would have the stages' own filter weaken the upper band a second time, and
    they would not see what the board saw.
    """
    known = np.isfinite(quarter_uv)
    places = np.arange(quarter_uv.shape[1])
    bridged = [
        np.interp(places, places[kept], channel[kept]) if kept.any() else np.zeros(len(places))
        for channel, kept in zip(quarter_uv, known, strict=True)
    ]
    # With its mirror image it repeats without a step, and has nothing at the Nyquist frequency.
    spectrum = np.fft.rfft(np.concatenate([bridged, np.flip(bridged, axis=1)], axis=1))
    samples = 2 * len(places) * DECIMATION
    taps = np.roll(np.pad(FILTER_TAPS, (0, samples - len(FILTER_TAPS))), 1 - DECIMATION)
    response = np.fft.rfft(taps)[: spectrum.shape[1]]
    full_uv = DECIMATION * np.fft.irfft(spectrum / response, samples)[:, : samples // 2]
    full_uv[~known.repeat(DECIMATION, axis=1)] = np.nan
    return full_uv
