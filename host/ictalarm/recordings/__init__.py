"""Files in, labelled microvolts out."""

from ictalarm.recordings.formats import is_recording
from ictalarm.recordings.labels import Labels, Seizure, load_labels
from ictalarm.recordings.montage import DEFAULT_PAIRS
from ictalarm.recordings.recording import Recording, list_channels, open_recording

__all__ = [
    "DEFAULT_PAIRS",
    "Labels",
    "Recording",
    "Seizure",
    "is_recording",
    "list_channels",
    "load_labels",
    "open_recording",
]
