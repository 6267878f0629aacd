"""Labels in a table: SzCORE and BIDS events, Temple's CSV, or plain starts and ends."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath

from ictalarm.errors import InputError
from ictalarm.recordings.labels import events
from ictalarm.recordings.labels.seizures import Seizure
from ictalarm.recordings.labels.table_times import TableTimes
from ictalarm.recordings.recording import Recording
from ictalarm.recordings.source import Annotation
from ictalarm.textfiles import Row, Table, is_missing, name_key, printable, read_table


def _headings(*names: str) -> list[str]:
    """Spell each name as people do: start, seizure start, start_time, start_s."""
    units = ("", "s", "sec", "secs", "seconds", "ms", "min", "minutes", "sample", "samples")
    return [
        before + name + after + unit
        for unit in units
        for before in ("", "seizure", "sz", "event", "elapsed")
        for name in names
        for after in ("", "time", "datetime")
    ]


_COLUMNS = {
    "start": [*_headings("onset", "start", "begin"), "from", "beginn", "début", "inicio", "time"],
    "end": [*_headings("end", "stop", "offset"), "finish", "to", "until", "ende", "fin"],
    "duration": [*_headings("duration", "length"), "dauer", "durée", "duración"],
    "date": ["date", "start date", "day", "datum", "fecha"],
    "code": ["eventType", "trial_type"],
    "kind": ["label", "event", "type", "class", "annotation", "description", "seizure", "text"],
    "file": ["file", "file name", "recording", "record"],
    "recording_duration": ["recordingDuration"],
}
_YES_NO = {"1": "seizure", "yes": "seizure", "true": "seizure"} | dict.fromkeys(
    ("0", "no", "false"), "background"
)


def _with_columns(table: Table) -> Table:
    """Without a header, the columns are start, end and perhaps a kind."""
    layout = table.layout
    if "start" in table.columns and table.columns.keys() & {"end", "duration", "code", "kind"}:
        return table
    if not layout.header and table.rows and layout.width >= 2:
        third = "".join(table.rows[0].cells[2:3])
        if not third[:1].isdigit():  # three numbers could be anything
            return replace(table, columns={"start": 0, "end": 1, "kind": 2})
    found = ", ".join(printable(name, 30) for name in layout.header[:12]) or "no header"
    raise InputError(
        f"{layout.path} is not a table of labels: it needs the columns start and end, or onset "
        f"and duration (found: {found})."
    )


def is_label_table(path: Path) -> bool:
    """Does this file have the headings of a table of labels?"""
    try:
        columns = read_table(path, _COLUMNS).columns
    except InputError:
        return False
    return "start" in columns and bool(columns.keys() & {"end", "duration"})


def _is_about(table: Table, row: Row, recording: Path) -> bool:
    name = PureWindowsPath(table.text(row, "file")).name.lower()  # splits at / too
    return name in (recording.name.lower(), recording.stem.lower())


def _kinds(table: Table, rows: list[Row], warnings: list[str]) -> list[str] | None:
    """Return each row's kind of event, or None if the table is not about seizures."""
    path, keys = table.layout.path, set(map(name_key, table.layout.header))
    kinds = [table.text(row, "code" if "code" in table.columns else "kind") for row in rows]
    is_coded = "code" in table.columns or "confidence" in keys
    if not is_coded:
        if {kind.lower() for kind in kinds} <= _YES_NO.keys():
            return [_YES_NO[kind.lower()] for kind in kinds]
        if "value" in keys and "kind" not in table.columns:
            return None  # BIDS trigger codes
        kinds = ["seizure" if is_missing(kind) else kind for kind in kinds]
    unknown = events.unknown_kinds(kinds)
    listed = ", ".join(f"'{kind}'" for kind in unknown[:8])
    is_reviewed = any(events.names_seizure(k) or events.names_background(k) for k in kinds)
    if is_reviewed or not unknown:
        if unknown:
            warnings.append(f"{path}: events named {listed} are not counted as seizures.")
        return kinds
    if is_coded:
        return None
    warnings.append(
        f"{path}: no row is named a seizure, so those named {listed} are all taken for seizures."
    )
    return ["seizure" if events.unknown_kinds([kind]) else kind for kind in kinds]


def read_label_table(path: Path, recording: Recording, warnings: list[str]) -> list[Seizure] | None:
    """Return the seizures, or None if the table is about other events or other recordings."""
    table = _with_columns(read_table(path, _COLUMNS))
    rows = list(table.rows)
    if "file" in table.columns:
        rows = [row for row in rows if _is_about(table, row, recording.path)]
        if not rows:
            return None
    kinds = _kinds(table, rows, warnings)
    if kinds is None:
        return None
    stated_s = table.number(rows[0], "recording_duration") if rows else None
    if stated_s and abs(stated_s - recording.duration_s) > 2:
        warnings.append(
            f"{path} is for a recording of {stated_s:g} s, but {recording.path.name} lasts "
            f"{recording.duration_s:g} s. Check that they belong together."
        )
    named = {row: kind for row, kind in zip(rows, kinds, strict=True) if events.names_seizure(kind)}
    times = TableTimes(table, list(named), recording, warnings)
    found = [Annotation(*times.span(row), kind) for row, kind in named.items()]
    return events.seizures_among(found, path, warnings)
