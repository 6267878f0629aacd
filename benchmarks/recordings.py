"""CPU time and peak memory of reading recordings, on synthetic noise.

    python benchmarks/recordings.py speed
    python benchmarks/recordings.py memory [--format edf|bdf|csv] [--hours 24]

`memory` writes a 23-channel file (1 GB as EDF for 24 h) to the temporary folder, and runs
`ictalarm detect` on it and on one a tenth as long. It needs psutil on Windows.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np

from ictalarm.recordings import open_recording

RATE_HZ = 256
PIECE_S = 360
LABELS = ["F7-T7", "F8-T8", *(f"E{number}" for number in range(21))]

# A child's ru_maxrss starts from its parent's, so on Linux the child reads its own high-water mark.
MEASURED_DETECT = """
import pathlib, re, sys, time
from ictalarm.cli import main
status = main(["detect", sys.argv[1], "--json"])
if sys.platform == "linux":
    text = pathlib.Path("/proc/self/status").read_text()
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", text)[1])
elif sys.platform == "win32":
    import psutil
    peak = psutil.Process().memory_info().peak_wset
else:
    import resource
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.process_time(), peak)
sys.exit(status)
"""


def write(path: Path, hours: float, labels: list[str]) -> None:
    """Repeat one piece of noise, so that writing needs little memory either."""
    noise_uv = np.random.default_rng(0).normal(0, 30, (len(labels), PIECE_S * RATE_HZ))
    repeats = max(1, round(hours * 3600 / PIECE_S))
    if path.suffix == ".csv":
        np.savetxt(path, noise_uv.T, "%.1f", ",")
        header, body = f"# fs = {RATE_HZ}\n{','.join(labels)}\n".encode(), path.read_bytes()
    else:
        kind = path.suffix[1:].capitalize()
        file_class, signal = getattr(edfio, kind), getattr(edfio, kind + "Signal")
        signals = [
            signal(values, RATE_HZ, label=label, physical_dimension="uV")
            for label, values in zip(labels, noise_uv, strict=True)
        ]
        raw, size = file_class(signals).to_bytes(), 256 * (len(labels) + 1)
        header, body = raw[:236] + b"%-8d" % (repeats * PIECE_S) + raw[244:size], raw[size:]
    with path.open("wb") as file:
        file.writelines([header, *[body] * repeats])


def speed(folder: Path) -> None:
    for suffix, channels in [("edf", 1), ("bdf", 1), ("edf", 23), ("csv", 1)]:
        path = folder / f"hour.{suffix}"
        write(path, 1, LABELS[:channels])
        times_s = []
        for _ in range(9):
            before_s = time.process_time()
            for _chunk in open_recording(path, channels=LABELS[:1]).chunks_uv(250, 65536):
                pass
            times_s.append(time.process_time() - before_s)
        print(
            f"{suffix}, 1 of {channels} channels, 1 h from 256 to 250 Hz: "
            f"{statistics.median(times_s) * 1000:.0f} ms of CPU"
        )


def memory(folder: Path, suffix: str, longest_hours: float) -> None:
    for hours in (longest_hours / 10, longest_hours):
        path = folder / f"long.{suffix}"
        write(path, hours, LABELS)
        command = [sys.executable, "-c", MEASURED_DETECT, str(path)]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        cpu_s, peak_bytes = map(float, output.split()[-2:])
        print(
            f"{suffix}, 23 channels, {hours:g} h, {path.stat().st_size / 1e6:.0f} MB: "
            f"{cpu_s:.1f} s of CPU, peak RSS {peak_bytes / 1e6:.0f} MB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["speed", "memory"])
    parser.add_argument("--format", choices=["edf", "bdf", "csv"], default="edf")
    parser.add_argument("--hours", type=float, default=24)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.what == "speed":
            speed(Path(folder))
        else:
            memory(Path(folder), args.format, args.hours)


if __name__ == "__main__":
    main()
