"""Which named events are seizures, and how marks for a start and an end pair up."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ictalarm.recordings.labels.seizures import Seizure
from ictalarm.recordings.source import Annotation
from ictalarm.textfiles import printable

# One seizure may have an onset marked in the EEG and a later one in the video.
_SAME_SEIZURE_S = 60


def _words(pattern: str) -> re.Pattern[str]:
    """Match whole words, where digits and underscores also part words: sz_foc, SZ1."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


_SEIZURE = _words(
    r"szs?|seiz|seizures?|ictal|absences?|convuls\w+|gtcs?|fbtcs?|anfall|crise|crisis?"
    r"|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz"  # Temple's seizure types
    r"|a?tonic|clonic|myoclonic|(?:focal|generali[sz]ed)(?= *$|.(?:aware|impaired|onset|motor|to))"
)
_NEGATED = _words(
    r"(?:no|non|not|not a|without|pre|post|inter|peri|pseudo)[\s_-]*(?:sz|seiz\w*|ictal|epileptic)"
    r"|(?:sz|seizure)[\s_-]*free|psychogenic|pnes|nesz|absence of"
)
_BACKGROUND = _words(r"bckg|background|interictal|baseline|normal")
_ROUTINE = _words(r"impd|arte?i?f\w*|eyem|chew|shiv|musc|elpp|elec")
_START = _words(r"starts?|started|onset|begins?|beginn|on")
_END = _words(r"ends?|ended|ende|offset|off|stops?|stopped|over|fin|termination")


def _spaced(text: str) -> str:
    """Turn SeizureOnset into two words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200]))


def names_seizure(text: str) -> bool:
    is_szcore_code = text.lower().startswith("sz_")
    return is_szcore_code or bool(_SEIZURE.search(_spaced(text)) and not _NEGATED.search(text))


def names_background(text: str) -> bool:
    """Does this event show that someone looked for seizures here and found none?"""
    return bool(_BACKGROUND.search(text[:200]) or _NEGATED.search(text[:200]))


def unknown_kinds(kinds: Iterable[str]) -> list[str]:
    """Return the names that are neither seizures nor known to be something else."""
    return [
        printable(text, 30)
        for text in dict.fromkeys(kinds)
        if not (names_seizure(text) or names_background(text) or _ROUTINE.search(text[:200]))
    ]


def seizures_among(events: Iterable[Annotation], path: Path, warnings: list[str]) -> list[Seizure]:
    """Take each seizure with a duration as it is, and pair the marks of those without."""
    seizures: list[Seizure] = []
    onsets_s: list[float] = []
    endless_s: list[float] = []
    for event in sorted(events, key=lambda event: event.onset_s):
        if not names_seizure(event.text) and not (onsets_s and _END.fullmatch(event.text.strip())):
            continue
        # Some programs give every mark a token duration.
        is_mark = (event.duration_s or 0) <= 1
        if is_mark and _END.search(_spaced(event.text)):
            if onsets_s:
                first_s = next(s for s in onsets_s if onsets_s[-1] - s <= _SAME_SEIZURE_S)
                seizures.append(Seizure(first_s, event.onset_s))
                endless_s += [onset_s for onset_s in onsets_s if onset_s < first_s]
            elif not any(end_s >= event.onset_s - 1 for _, end_s in seizures[-1:]):
                warnings.append(
                    f"{path}: a seizure ends at {event.onset_s:g} s but has no start, and is "
                    "not scored."
                )
            onsets_s = []
        elif is_mark and (not event.duration_s or _START.search(_spaced(event.text))):
            onsets_s.append(event.onset_s)
        else:
            seizures.append(Seizure(event.onset_s, event.onset_s + (event.duration_s or 0)))
    for onset_s in endless_s + onsets_s:
        warnings.append(
            f"{path}: the seizure at {onset_s:g} s has no end; it is taken to last 0 s."
        )
        seizures.append(Seizure(onset_s, onset_s))
    return seizures
