"""Time and peak memory of `evaluate`, on synthetic recordings of growing length.

    python benchmarks/evaluation.py [HOURS ...]

Each figure comes from a process of its own. Memory needs Linux or macOS.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from ictalarm import synthetic
from ictalarm.replay.folder import write_events_tsv

_MEASURED = """
import json, resource, sys, time
from ictalarm.calibration import Goal
from ictalarm.evaluation import Method, evaluate
method = Method(calibrate=Goal() if sys.argv[2] == "calibrate" else None)
evaluate([sys.argv[1]], method=method, jobs=1).to_json()
peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
if sys.platform == "linux":  # where ru_maxrss starts at the parent's
    peak_mb = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 2**10
print(json.dumps([time.process_time(), peak_mb]))
"""


def write_recording(folder: Path, hours: int) -> None:
    rng = np.random.default_rng(0)
    signals = [
        edfio.EdfSignal(
            np.tile(synthetic.background(rng, 3600 * synthetic.RATE_HZ), hours),
            synthetic.RATE_HZ,
            label=label,
            physical_dimension="uV",
        )
        for label in ("F7-T7", "F8-T8")
    ]
    folder.mkdir()
    edfio.Edf(signals).write(folder / "long_eeg.edf")
    write_events_tsv(folder / "long_events.tsv", [], 3600 * hours)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("hours", type=int, nargs="*", default=[2, 24])
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"ICTALARM_CACHE": str(Path(scratch, "cache"))}
        for hours in parser.parse_args().hours:
            folder = Path(scratch, f"{hours}h")
            write_recording(folder, hours)
            for name, mode in (("plain", ""), ("resumed", ""), ("calibrated", "calibrate")):
                command = [sys.executable, "-c", _MEASURED, str(folder), mode]
                cpu_s, peak_mb = json.loads(subprocess.check_output(command, env=environment))
                print(f"{hours:3d} h, {name:10} {cpu_s:6.1f} s of CPU {peak_mb:5.0f} MB")


if __name__ == "__main__":
    main()
