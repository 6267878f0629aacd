"""Chooses channels, and works out each from the signals that a file has."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ictalarm.errors import InputError
from ictalarm.recordings import channel_names as names
from ictalarm.recordings.source import Signal
from ictalarm.textfiles import name_key, suggestion

# Temporal pairs lead: that is where a wearable sits. The last suits a Muse headband.
DEFAULT_PAIRS = (
    ("F7-T7", "F8-T8"),
    ("T7-P7", "T8-P8"),
    ("C3-P3", "C4-P4"),
    ("F3-C3", "F4-C4"),
    ("Fp1-F7", "Fp2-F8"),
    ("AF7-TP9", "AF8-TP10"),
)

Terms = tuple[tuple[int, int], ...]  # (signal's index, +1 or -1)


@dataclass(frozen=True)
class Channel:
    """A channel as a signed sum of the file's signals."""

    name: str
    terms: Terms


def eeg_indices(signals: Sequence[Signal]) -> list[int]:
    """Return the places of the EEG signals; of those with one label, the first."""
    first: dict[str, int] = {}
    for index, signal in enumerate(signals):
        if names.is_eeg(signal):
            first.setdefault(signal.label.casefold(), index)
    # Beside named scalp sites, X1 or POL $A2 is some other input.
    named = [index for index in first.values() if names.is_named_eeg(signals[index].label)]
    return named if 3 * len(named) >= len(first) else list(first.values())


class _Montage:
    def __init__(self, signals: Sequence[Signal]) -> None:
        self._labels = [signal.label for signal in signals]
        self._eeg = eeg_indices(signals)
        self._inputs = {
            index: names.electrodes(label)
            for index, label in enumerate(self._labels)
            if not names.is_dummy(label)
        }

    def derive(self, name: str) -> Terms | None:
        if (index := self._find(name)) is not None:
            return ((index, 1),)
        positive, negative = names.electrodes(name)
        if negative != names.REFERENCE and (terms := self._path(positive, negative)):
            return terms
        # Labels may hold hyphens themselves, so try each as the minus sign.
        for hyphen in re.finditer("-", name):
            left, right = self._find(name[: hyphen.start()]), self._find(name[hyphen.end() :])
            if left is not None and right is not None and left != right:
                same_reference = self._inputs[left][1] == self._inputs[right][1]
                if same_reference or not names.is_scalp_site(positive):
                    return ((left, 1), (right, -1))
        return None

    def _find(self, name: str) -> int | None:
        """Return the one signal that `name` stands for."""
        wanted = names.electrodes(name)
        for index in self._inputs:
            if self._labels[index].casefold() == name.strip().casefold():
                return index
        for index, inputs in self._inputs.items():
            if inputs == wanted:
                return index
        if wanted[1] in (names.REFERENCE, "le", "avg", "ar"):
            for index, (positive, negative) in self._inputs.items():
                if positive == wanted[0] and self._is_reference(negative):
                    return index
        if name.isdecimal() and len(name) < 4 and 1 <= int(name) <= len(self._eeg):
            return self._eeg[int(name) - 1]
        return None

    def _is_reference(self, electrode: str) -> bool:
        """F7 may stand for F7-LE, F7-A1 or F7-Cz in a referential file, but never for F7-T7."""
        if not names.is_scalp_site(electrode) or electrode in ("a1", "a2", "m1", "m2"):
            return True
        return 2 * sum(self._inputs[i][1] == electrode for i in self._eeg) > max(2, len(self._eeg))

    def _path(self, start: str, goal: str) -> Terms | None:
        """Add up the shortest chain of signals that leads from one electrode to the other."""
        queue: deque[tuple[str, Terms]] = deque([(start, ())])
        seen = {start}
        while queue:
            here, terms = queue.popleft()
            if here == goal:
                return terms
            for index, (positive, negative) in self._inputs.items():
                for near, far, sign in ((positive, negative, 1), (negative, positive, -1)):
                    if near == here and far not in seen:
                        seen.add(far)
                        queue.append((far, (*terms, (index, sign))))
        return None


def _listing(signals: Sequence[Signal]) -> str:
    eeg = [signals[index].label for index in eeg_indices(signals)]
    others = dict.fromkeys(s.label for s in signals if name_key(s.label) and s.label not in eeg)
    text = f"Its EEG channels are: {', '.join(eeg)}." if eeg else "None of its signals is EEG."
    return text + (f" Other signals: {', '.join(others)}." if others else "")


def choose_channels(path: Path, signals: Sequence[Signal], wanted: Sequence[str]) -> list[Channel]:
    """Return the `wanted` channels, else the only one or two, else the first default pair."""
    montage = _Montage(signals)
    channels = []
    for name in wanted:
        if not (terms := montage.derive(name)):
            near = suggestion(name, (signal.label for signal in signals))
            raise InputError(
                f"{path} has no channel '{name}', nor channels to derive it from.{near} "
                f"{_listing(signals)} Choose with --channels."
            )
        channels.append(Channel(name, terms))
    if channels:
        return channels
    eeg = eeg_indices(signals)
    if 1 <= len(eeg) <= 2:
        return [Channel(signals[index].label, ((index, 1),)) for index in eeg]
    for pair in DEFAULT_PAIRS:
        channels = [Channel(name, montage.derive(name) or ()) for name in pair]
        if all(channel.terms for channel in channels):
            return channels
    raise InputError(
        f"{path} does not have the default pair {','.join(DEFAULT_PAIRS[0])} or a stand-in. "
        f"{_listing(signals)} Choose one or two with --channels; A-B gives A minus B."
    )
