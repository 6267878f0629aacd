"""Meter exports as streams of current."""

from pathlib import Path

from ictalarm.errors import InputError
from ictalarm.power.readers.columns import ReadOptions
from ictalarm.power.readers.csv_file import read_csv
from ictalarm.power.readers.ppk2_file import read_ppk2
from ictalarm.power.trace import Trace
from ictalarm.textfiles import open_binary

__all__ = ["ReadOptions", "open_trace"]


def open_trace(path: Path, options: ReadOptions | None = None) -> Trace:
    options = options or ReadOptions()
    with open_binary(path) as stream:
        is_zip = stream.read(4) == b"PK\x03\x04"
    suffix = path.suffix.lower()
    if suffix == ".ppk":
        raise InputError(
            f"{path} is in the Power Profiler app's old format. Open it there and save it as .ppk2."
        )
    if suffix in (".xlsx", ".ods"):
        raise InputError(f"{path} is a spreadsheet. Save it as CSV.")
    if is_zip or suffix == ".ppk2":
        return read_ppk2(path, options.marker_inputs)
    return read_csv(path, options)
