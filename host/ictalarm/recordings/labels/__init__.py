"""Seizure labels, from any of the files that people keep them in."""

from ictalarm.recordings.labels.loading import load_labels
from ictalarm.recordings.labels.seizures import Labels, Seizure

__all__ = ["Labels", "Seizure", "load_labels"]
