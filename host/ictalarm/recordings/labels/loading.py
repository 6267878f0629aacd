"""Finds a recording's labels and picks the reader for them."""

from pathlib import Path

from ictalarm.errors import InputError
from ictalarm.recordings.labels.seizures import Labels, Seizure, tidy
from ictalarm.recordings.recording import Recording
from ictalarm.textfiles import read_table


def load_labels(recording: Recording, path: Path | str | None = None) -> Labels | None:
    """Return the labels in `path`, or else those beside the recording; None if there are none."""
    if path is None:
        path = recording.path.with_name(recording.path.stem.removesuffix("_eeg") + "_events.tsv")
        if not path.exists():
            return None
    table = read_table(Path(path), {name: [name] for name in ("onset", "duration", "eventType")})
    found = []
    for row in table.rows:
        if table.text(row, "eventType").startswith("sz"):
            onset_s, duration_s = table.number(row, "onset"), table.number(row, "duration")
            if onset_s is None or duration_s is None:
                raise InputError(f"{table.where(row)}: onset and duration must be seconds.")
            found.append(Seizure(onset_s, onset_s + duration_s))
    return tidy(found, Path(path), recording.duration_s, [])
