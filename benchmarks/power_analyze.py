"""CPU time and peak memory of `ictalarm power analyze`, on made-up traces at 100 kS/s.

    python benchmarks/power_analyze.py ppk2 [--minutes 60]
    python benchmarks/power_analyze.py csv [--minutes 60]

The trace has noise, which makes it hard to inflate, and both markers. It is written to the
temporary folder: an hour takes 1.3 GB as .ppk2 and 7 GB as CSV. Linux only, for /proc.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support import power_traces as made

RATE_HZ = 100_000
PIECE_S = 10
MEASURED_ANALYZE = """
import pathlib, re, sys, time
from ictalarm.cli import main
main(sys.argv[1:])
peak_kb = re.search(r"VmHWM:\\s+(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print(time.process_time(), peak_kb, file=sys.stderr)
"""


def write_csv(path: Path, piece: tuple, pieces: int) -> None:
    """Nordic's columns. Only the leading digits of the time differ between pieces."""
    rows = "".join(
        f"@{index / 100:07.2f},{ua:.3f},{one:d}{two:d}000000\n"
        for index, (ua, one, two) in enumerate(zip(*piece, strict=True))
    )
    with path.open("w") as file:
        file.write("Timestamp(ms),Current(uA),D0-D7\n")
        for index in range(pieces):
            file.write(rows.replace("@", str(index)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("format", choices=["ppk2", "csv"])
    parser.add_argument("--minutes", type=float, default=60)
    args = parser.parse_args()
    stage1 = [(second + 0.1, second + 0.106) for second in range(PIECE_S)]
    timeline = made.Timeline(stage1, [(3.107, 3.2)], {}, [], PIECE_S)
    piece, pieces = made.record(timeline, RATE_HZ, noise_ua=300), round(args.minutes * 60 / PIECE_S)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"trace.{args.format}")
        if args.format == "csv":
            write_csv(path, piece, pieces)
        else:
            made.write_ppk2(path, [piece] * pieces, rate_hz=RATE_HZ)
        command = ["power", "analyze", str(path), "--json", "--out", folder]
        done = subprocess.run(
            [sys.executable, "-c", MEASURED_ANALYZE, *command],
            capture_output=True,
            text=True,
            check=True,
        )
    cpu_s, peak_kb = map(float, done.stderr.split()[-2:])
    trace = json.loads(done.stdout)["trace"]
    print(
        f"{trace['samples']:,} samples in {cpu_s:.1f} s of CPU, start-up and report included: "
        f"{trace['samples'] / cpu_s / 1e6:.1f} million a second, peak {peak_kb / 1024:.0f} MB. "
        f"Mean {trace['mean_ma']:.4f} mA, made with {piece[0].mean() / 1000:.4f} mA."
    )


if __name__ == "__main__":
    main()
