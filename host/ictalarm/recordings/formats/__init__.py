"""One reader for each family of formats, chosen by a file's content and name."""

from pathlib import Path

from ictalarm.recordings.formats.edf import EdfSource
from ictalarm.recordings.source import Source


def open_source(path: Path) -> Source:
    return EdfSource(path)


def is_recording(path: Path) -> bool:
    """Should a search of a folder take this file for a recording?"""
    return path.suffix.lower() in (".edf", ".bdf")
