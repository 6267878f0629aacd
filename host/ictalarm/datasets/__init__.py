"""Many recordings: finding them, whose they are, and stretches of them."""

from ictalarm.datasets.derivations import derivations
from ictalarm.datasets.finding import Found, find_recordings
from ictalarm.datasets.records import Excerpt, Record, Skipped, survey
from ictalarm.datasets.sampling import sample

__all__ = [
    "Excerpt",
    "Found",
    "Record",
    "Skipped",
    "derivations",
    "find_recordings",
    "sample",
    "survey",
]
