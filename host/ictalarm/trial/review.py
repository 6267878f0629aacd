"""Marking alarms and the wearer's events as true, false or unsure."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ictalarm.errors import InputError
from ictalarm.trial import braille
from ictalarm.trial.excerpts import Excerpt
from ictalarm.trial.history import Event, History
from ictalarm.trial.matching import Verdict
from ictalarm.trial.store import Review, Store

_ROW_S = 15
_TRACE_ROWS = 3
_LABEL_COLUMNS = 18
_VERDICTS: tuple[Verdict, ...] = ("true", "false", "unsure")


def parse_answer(text: str) -> Review | None:
    """`t`, `false` or `f chewing`: a verdict or its start, then any note."""
    word, _, note = text.strip().partition(" ")
    found = [verdict for verdict in _VERDICTS if word and verdict.startswith(word.lower())]
    return Review(found[0], note.strip().encode(errors="replace").decode()) if found else None


def mark_events(store: Store, history: History, reviews: Mapping[int, Review]) -> None:
    """By event number. Either all are saved or none."""
    events = {event.number: event for event in history.events}
    if unknown := sorted(reviews.keys() - events.keys()):
        known = f"They are numbered 1 to {len(events)}" if events else "It has none yet"
        raise InputError(f"{store.path} has no event {unknown[0]}. {known}.")
    store.set_reviews([(events[number].record.offset, each) for number, each in reviews.items()])


def awaiting_review(store: Store, history: History) -> list[Event]:
    reviewed = store.reviews()
    return [event for event in history.events if event.record.offset not in reviewed]


def excerpt_lines(excerpt: Excerpt, channels: Sequence[str], columns: int) -> Iterator[str]:
    """The excerpt for a terminal, in rows of 15 s. The event is where the row `+0 s` begins."""
    row_samples = round(_ROW_S * excerpt.rate_hz)
    event = round(excerpt.event_s * excerpt.rate_hz)
    margin = 3 * row_samples
    padded_uv = np.pad(excerpt.samples_uv, ((0, 0), (margin, margin)), constant_values=np.nan)
    half_height_uv = max(braille.limit_uv(channel_uv) for channel_uv in excerpt.samples_uv)
    for row in range(-2, 2):
        start = max(margin + event + row * row_samples, 0)
        for index, (name, channel_uv) in enumerate(zip(channels, padded_uv, strict=True)):
            lines = braille.trace_lines(
                channel_uv[start : start + row_samples],
                half_height_uv,
                max(columns - _LABEL_COLUMNS, 20),
                _TRACE_ROWS,
            )
            label = ("" if index else f"{row * _ROW_S:+d} s").ljust(7) + name[:9]
            for number, line in enumerate(lines):
                yield (label if number == _TRACE_ROWS // 2 else "").ljust(_LABEL_COLUMNS - 1) + line
    yield f"Each trace is {2 * half_height_uv:.0f} µV high and {_ROW_S} s long."
