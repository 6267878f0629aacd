"""One reader for each family of formats, chosen by a file's content and name."""

import re
from pathlib import Path

from ictalarm.errors import InputError
from ictalarm.recordings.formats.edf import EdfSource
from ictalarm.recordings.formats.edf_header import is_edf
from ictalarm.recordings.formats.other import MneSource
from ictalarm.recordings.formats.text import TextSource
from ictalarm.recordings.formats.text_columns import find_columns
from ictalarm.recordings.source import Source
from ictalarm.textfiles import sniff_layout

_EDF_SUFFIXES = (".edf", ".bdf")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_MNE_SUFFIXES = (".fif", ".vhdr", ".set", ".gdf", ".cnt", ".cdt", ".lay", ".nxe", ".nedf", ".mff")
_SIDECAR = re.compile(r"(?:^|_)(?:events|channels|electrodes|scans|sessions|participants)$")
_FEWEST_CELLS = 200


def open_source(path: Path) -> Source:
    suffix = path.suffix.lower()
    if suffix == ".mff" and path.is_dir():
        return MneSource(path)
    if is_edf(path) or suffix in _EDF_SUFFIXES:
        source = EdfSource(path)
        if not source.signals:
            raise InputError(
                f"{path} holds only annotations and no signal. Name the recording that it "
                "belongs to, and give this file as --labels."
            )
        return source
    if suffix in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        return MneSource(path.with_suffix(".vhdr"))
    if suffix in (*_MNE_SUFFIXES, ".eeg"):  # alone, .eeg is Nihon Kohden's
        return MneSource(path)
    return TextSource(path)


def is_recording(path: Path) -> bool:
    """Should a search of a folder take this file for a recording, sound or not?

    Text counts if it holds columns of samples; labels, notes and BIDS sidecars do not.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if path.name.startswith("."):  # macOS leaves ._name.edf beside each file on a USB stick
        return False
    if suffix not in _TEXT_SUFFIXES:
        return suffix in (*_EDF_SUFFIXES, *_MNE_SUFFIXES)
    if _SIDECAR.search(path.stem.lower()):
        return False
    try:
        layout = sniff_layout(path)
        signals = find_columns(layout).signals
    except InputError:
        return False
    return len(layout.first_rows) > 10 and len(layout.first_rows) * len(signals) >= _FEWEST_CELLS
