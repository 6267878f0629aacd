"""A patient's EEG as short takes of one or two channels, as a wearable would have seen it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictalarm.calibration.clips import AFTER_SEIZURE_S, BEFORE_SEIZURE_S
from ictalarm.datasets import Excerpt, Record, derivations, sample
from ictalarm.errors import InputError
from ictalarm.reference.arrays import Floats
from ictalarm.reference.conditioning import Blocks, Conditioner, to_counts
from ictalarm.reference.stages import Example, model
from ictalarm_shared.profile import BLOCK_SAMPLES, Profile

# The most that is taken from one patient, counted over all derivations.
_BACKGROUND_S = 6 * 3600.0
_SEIZURES = 20
# A seizure this early in a take leaves no time to learn a background.
_CUT_AT_ONSET_S = 20.0


@dataclass(frozen=True)
class Take:
    samples_uv: Floats  # (channels, samples)
    seizures_s: tuple[tuple[float, float], ...] = ()
    # Other EEG from these electrodes, which gives the stored background. It is never joined on.
    usual_uv: Floats | None = None
    weight: float = 1.0

    def example(self, profile: Profile) -> tuple[Example, list[list[float]]]:
        """The labelled blocks, and the usual shape that the model would start from."""
        shape = model.TYPICAL_SHAPE
        if self.usual_uv is not None:
            usual = _blocks(self.usual_uv, profile)
            levels_uv = usual.background_uv[:, -1].tolist()
            profile = Profile(profile.fields | {"background_uv": levels_uv})
            seizure_free = Example(usual, np.zeros(len(usual.unbroken), np.int8))
            shape = model.Stage(profile.stages[-1]).usual([seizure_free])["usual_shape"]
        blocks = _blocks(self.samples_uv, profile)
        return Example(blocks, self._labels(len(blocks.unbroken), profile.rate_hz)), shape

    def _labels(self, blocks: int, rate_hz: int) -> NDArray[np.int8]:
        times_s = np.arange(1, blocks + 1) * BLOCK_SAMPLES / rate_hz
        labels = np.zeros(blocks, np.int8)
        for onset_s, end_s in self.seizures_s:
            labels[
                (times_s > onset_s - BEFORE_SEIZURE_S) & (times_s < end_s + AFTER_SEIZURE_S)
            ] = -1
        for onset_s, end_s in self.seizures_s:
            labels[(times_s > onset_s) & (times_s <= end_s)] = 1
        return labels


def takes_of(records: Sequence[Record], channels: Sequence[str], rate_hz: int) -> Iterator[Take]:
    """With no `channels`, every derivation that a record has, left and right together."""
    pairs = {record: [tuple(channels)] if channels else _pairs(record) for record in records}
    budget_s = _BACKGROUND_S / max(map(len, pairs.values()))
    pieces = sample([each.whole() for each in records], background_s=budget_s, seizures=_SEIZURES)
    quiet = [piece for piece in pieces if not piece.seizures]
    for piece in pieces:
        record, start_s = piece.record, piece.start_s
        spans_s = tuple((onset_s - start_s, end_s - start_s) for onset_s, end_s in record.seizures)
        cut = any(seizure.onset_s - start_s < _CUT_AT_ONSET_S for seizure in piece.seizures)
        for pair in pairs[record]:
            samples_uv = _read_uv(piece, pair, rate_hz)
            alike = [each for each in quiet if pair in pairs[each.record]] if cut else []
            earlier = [each for each in alike if each.record.name < record.name] or alike[:1]
            usual_uv = _read_uv(earlier[-1], pair, rate_hz) if earlier else None
            if samples_uv is not None:
                yield Take(samples_uv, spans_s, usual_uv, 1 / len(pairs[record]))


def _pairs(record: Record) -> list[tuple[str, ...]]:
    names = derivations(record)
    pairs: list[tuple[str, ...]] = []
    while names:
        name = names.pop(0)
        # In the 10-20 system each odd number, on the left, faces the next even one.
        mirror = re.sub(r"\d+", lambda number: str(int(number[0]) + 1), name)
        pairs.append((name, names.pop(names.index(mirror))) if mirror in names else (name,))
    return pairs


def _read_uv(piece: Excerpt, channels: Sequence[str], rate_hz: int) -> Floats | None:
    try:
        samples_uv = piece.record.open(channels).read_uv(rate_hz, piece.start_s, piece.stop_s)
    except InputError:  # A derivation that this file cannot give; its others still teach.
        return None
    return samples_uv if samples_uv.shape[1] >= 8 * BLOCK_SAMPLES else None


def _blocks(samples_uv: Floats, profile: Profile) -> Blocks:
    return Conditioner(profile, len(samples_uv), 1).push(to_counts(samples_uv, profile))
