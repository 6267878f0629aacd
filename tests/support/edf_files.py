"""Writes EDF and BDF byte by byte, including the faults that a library would refuse to write."""

import numpy as np

RANGE_UV = 1000


def sine_uv(seconds, rate_hz=256, frequency_hz=7.0, amplitude_uv=50.0):
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    return amplitude_uv * np.sin(2 * np.pi * frequency_hz * times_s)


def _field(value, width):
    raw = value if isinstance(value, bytes) else str(value).encode("latin-1")
    return raw.ljust(width)


def write_edf(
    path,
    signals,
    seconds,
    *,
    unit="uV",
    physical_max=RANGE_UV,
    bdf=False,
    stated_records=None,
    onsets_s=None,
    notes=(),
    start="14.03.2512.00.00",
    patient="X X X X",
    recording="Lab 3",
):
    """`signals` are (label, microvolts) pairs. `onsets_s`, one a second, make the file EDF+D."""
    width, top = (3, 2**23 - 1) if bdf else (2, 2**15 - 1)
    labels, columns = [label for label, _ in signals], []
    for _, values in signals:
        counts = np.rint(np.asarray(values) / RANGE_UV * top).astype("<i4")
        columns.append(counts.view(np.uint8).reshape(-1, 4)[:, :width].reshape(seconds, -1))
    kind = "BDF" if bdf else "EDF"
    if is_plus := bool(onsets_s or notes):
        records = [b"%+.12g\x14\x14\0" % onset_s for onset_s in onsets_s or range(seconds)]
        for onset_s, duration_s, text in notes:
            duration = b"" if duration_s is None else b"\x15%g" % duration_s
            records[-1] += b"%+.12g%s\x14%s\x14\0" % (onset_s, duration, _field(text, 0))
        raw = b"".join(record.ljust(240, b"\0") for record in records)
        columns.append(np.frombuffer(raw, np.uint8).reshape(seconds, -1))
        labels.append(f"{kind} Annotations")
    count = len(labels)
    fields = [
        (b"\xffBIOSEMI" if bdf else "0", 8),
        (patient, 80),
        (recording, 80),
        (start, 16),
        (256 * (count + 1), 8),
        (f"{kind}+{'D' if onsets_s else 'C'}" if is_plus else "", 44),
        (seconds if stated_records is None else stated_records, 8),
        (1, 8),
        (count, 4),
        *((label, 16) for label in labels),
    ]
    ranges = [(f"-{physical_max}", 8), (physical_max, 8), (-top, 8), (top, 8)]
    for field in [("", 80), (unit, 8), *ranges, ("", 80)]:
        fields += [field] * count
    fields += [(column.shape[1] // width, 8) for column in columns] + [("", 32)] * count
    path.write_bytes(b"".join(_field(*field) for field in fields) + np.hstack(columns).tobytes())
    return path
