"""Recover the EEG in `$ICTALARM_DATA/eeg/chb01` run 1, whose samples have overflowed.

That file holds 25 times the recorder's count, modulo 1024: white noise of 16 uV from end to end,
on which any detector stays silent and cheap. As 25 has an inverse modulo 1024, the count is known
modulo 400 uV, and the smoothest path near zero restores the rest. That is exact unless neighbouring
samples differ by about 200 uV, so the strongest muscle bursts come out smaller than they were.

    python benchmarks/unwrap_chb01.py $ICTALARM_DATA/eeg/chb01 OUT_FOLDER
"""

import argparse
import shutil
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

UV_PER_COUNT = 1600 / 4095
FACTOR = 25
MODULUS = 1024
TURNS = np.arange(-3, 4)
LEVEL_COST = 0.03
SEGMENTS = 100


def unwrap(wrapped_uv: NDArray[np.float64]) -> NDArray[np.float64]:
    residues = np.rint(wrapped_uv / UV_PER_COUNT * FACTOR).astype(int) * pow(FACTOR, -1, MODULUS)
    counts = (residues + MODULUS // 2) % MODULUS - MODULUS // 2
    # Viterbi's algorithm, on all segments side by side: (time, segment, candidate).
    candidates = counts.reshape(SEGMENTS, -1).T[..., None] + MODULUS * TURNS
    came_from = np.zeros(candidates.shape, np.int8)
    cost = LEVEL_COST * candidates[0] ** 2
    for time in range(1, len(candidates)):
        now, before = candidates[time], candidates[time - 1]
        paths = cost[:, None, :] + (now[:, :, None] - before[:, None, :]) ** 2
        came_from[time] = paths.argmin(axis=2)
        cost = paths.min(axis=2) + LEVEL_COST * now**2
    segments, choice = np.arange(SEGMENTS), cost.argmin(axis=1)
    best = np.zeros(candidates.shape[:2])
    for time in reversed(range(len(candidates))):
        best[time] = candidates[time, segments, choice]
        choice = came_from[time, segments, choice]
    return best.T.ravel() * UV_PER_COUNT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="the chb01 folder")
    parser.add_argument("out", type=Path, help="where to write a copy with run 1 recovered")
    args = parser.parse_args()
    for source in sorted(args.folder.rglob("sub-*.*")):
        target = args.out / source.relative_to(args.folder)
        target.parent.mkdir(parents=True, exist_ok=True)
        signal = edfio.read_edf(source).signals[0] if source.match("*run-01_eeg.edf") else None
        if signal is None or np.ptp(signal.data) > MODULUS * UV_PER_COUNT / FACTOR:
            shutil.copyfile(source, target)
            continue
        recovered = edfio.EdfSignal(
            unwrap(signal.data),
            signal.sampling_frequency,
            label=signal.label,
            physical_dimension="uV",
        )
        edfio.Edf([recovered]).write(target)
        print(f"{target}: {signal.data.std():.1f} uV RMS before, {recovered.data.std():.1f} after")


if __name__ == "__main__":
    main()
