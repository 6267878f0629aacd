"""What each patient teaches, and how patients and kinds of EEG are weighed against each other."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ictalarm.datasets import Record
from ictalarm.reference.arrays import Floats
from ictalarm.reference.model.fitting import Group, fit_weights, learnable
from ictalarm.training import variations
from ictalarm.training.takes import Take, takes_of
from ictalarm_shared.profile import Profile

_RECORDED = "recorded"
_RE_RECORDED = "re-recorded"
_SEIZURE_VARIATIONS = 4
_VARIATION_WEIGHT = 0.4
_COUNTER_EXAMPLES_OF_EACH_KIND = 10
# What a kind of seizure-free EEG weighs in all, however much of it there is.
_SHARES = (
    {_RECORDED: 1.5, _RE_RECORDED: 1.0, variations.LOUDER: 0.1}
    | dict.fromkeys(variations.ARTEFACTS, 0.04)
    | {"blinks": 0.1, "electrode touch": 0.08, "light sleep": 0.12, "deep sleep": 0.25}
)


@dataclass
class Lesson:
    """One patient's features. All that was made from a patient's EEG is left out with it."""

    bags: list[Group] = field(default_factory=list)
    backgrounds: dict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))

    def add(self, take: Take, profile: Profile, kind: str, weight: float = 1.0) -> None:
        example, usual_shape = take.example(profile)
        bags, windows = learnable(example.blocks, example.labels, usual_shape)
        self.bags += [Group(bag.windows, bag.weight * take.weight * weight) for bag in bags]
        if len(windows):
            self.backgrounds[kind].append(windows)


def lesson_of(records: Sequence[Record], profile: Profile, channels: Sequence[str]) -> Lesson:
    """Seeded by the patient's name, so that it does not depend on who else is there."""
    rng = np.random.default_rng(zlib.crc32(records[0].patient.encode(errors="replace")))
    lesson, beds_uv = Lesson(), []
    for take in takes_of(records, channels, profile.rate_hz):
        lesson.add(take, profile, _RECORDED)
        if np.isnan(take.samples_uv).any():
            continue  # A filter would spread the gap.
        for _ in range(_SEIZURE_VARIATIONS if take.seizures_s else 1):
            varied = variations.re_recorded(take, rng)
            if rng.random() < 0.25:
                varied = variations.clipped(varied, rng)
            lesson.add(varied, profile, _RE_RECORDED, _VARIATION_WEIGHT)
        if not take.example(profile)[0].labels[: variations.BED_SAMPLES // 256 + 1].any():
            beds_uv += [row[None, : variations.BED_SAMPLES].copy() for row in take.samples_uv]
    beds_uv = [bed_uv for bed_uv in beds_uv if bed_uv.size == variations.BED_SAMPLES]
    for name in variations.COUNTER_EXAMPLES if beds_uv else ():
        for index in rng.integers(len(beds_uv), size=_COUNTER_EXAMPLES_OF_EACH_KIND):
            lesson.add(variations.counter_example(name, beds_uv[index], rng), profile, name)
    return lesson


def learn(lessons: Sequence[Lesson]) -> dict[str, object]:
    """The model's settings. A patient with more EEG counts for more, but not in proportion."""
    bags, backgrounds = [], []
    for lesson in lessons:
        total = sum(bag.weight for bag in lesson.bags)
        bags += [Group(bag.windows, bag.weight / total**0.4) for bag in lesson.bags]
    for kind, share in _SHARES.items():
        tables = [
            np.concatenate(each.backgrounds[kind]) for each in lessons if each.backgrounds[kind]
        ]
        total = sum(len(table) ** 0.5 for table in tables)
        backgrounds += [Group(table, share * len(table) ** 0.5 / total) for table in tables]
    return fit_weights(bags, backgrounds)
