"""Peak memory and CPU time of simulated trials of several lengths, and of their reports.

    python benchmarks/trial.py [DAYS ...]

`simulate` includes the trial's start and its pulls. The board's own process is shown apart.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from ictalarm.trial import trial_duty


def measure(*arguments: str) -> str:
    """Sampled every 20 ms."""
    command = psutil.Popen(
        [sys.executable, "-m", "ictalarm", "trial", *arguments], stdout=subprocess.DEVNULL
    )
    peaks_mb, cpu_s = [0.0, 0.0], {}
    while command.poll() is None:
        with suppress(psutil.Error):
            for process in (command, *command.children()):
                is_board = process is not command
                peaks_mb[is_board] = max(peaks_mb[is_board], process.memory_info().rss / 1e6)
                cpu_s[process.pid] = sum(process.cpu_times()[:2])
        time.sleep(0.02)
    if command.returncode:
        sys.exit(f"trial {arguments[0]} failed")
    board = f" (board {peaks_mb[1]:.0f} MB)" if arguments[0] == "simulate" else ""
    return f"{arguments[0]} {peaks_mb[0]:.0f} MB{board}, {sum(cpu_s.values()):.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", type=int, nargs="*", default=[2, 14])
    for days in parser.parse_args().days:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "S.trial")
            results = [
                measure("simulate", str(path), f"--days={days}"),
                measure("report", str(path), f"--diary={Path(folder, 'S-diary.csv')}"),
                measure("export", str(path)),
            ]
            size = f"{trial_duty(path).alarms} alarms, {path.stat().st_size / 1000:.0f} kB"
            print(f"{days} days ({size}): {'; '.join(results)}", flush=True)


if __name__ == "__main__":
    main()
