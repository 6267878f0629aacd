"""How often `default` alarms on synthetic artefacts, sleep and seizures. Seeds are fixed.

python benchmarks/default_stress.py
"""

import numpy as np

from ictalarm import synthetic
from ictalarm.profiles import load_profile
from ictalarm.reference.run import run_reference
from ictalarm.synthetic.shapes import RATE_HZ, Piece, times_s
from ictalarm.training.variations import ARTEFACTS, SLEEP

TRIALS = 30
QUIET_S = 100


def alarms(piece: Piece, seconds: int, rise_s: float = 0) -> int:
    profile, count = load_profile("default"), 0
    for seed in range(TRIALS):
        rng, samples = np.random.default_rng(1000 + seed), seconds * RATE_HZ
        samples_uv = synthetic.background(rng, QUIET_S * RATE_HZ + samples)
        strength = np.minimum(times_s(samples) / rise_s, 1) if rise_s else 1
        samples_uv[-samples:] += strength * piece(rng, samples)
        count += bool(run_reference(profile, 1, [samples_uv[None]]).alarm_blocks)
    return count


def main() -> None:
    print(f"Trials with an alarm, of {TRIALS}; synthetic EEG on the reference")
    for name, piece in (ARTEFACTS | {"seizure": synthetic.seizure}).items():
        seconds = 8 if name == "electrode touch" else 20
        print(f"{name}, {seconds} s: {alarms(piece, seconds)}")
    for name, piece in SLEEP.items():
        print(f"{name}, 10 min, coming on over 5: {alarms(piece, 600, 300)}")
        print(f"{name}, 1 min, at once: {alarms(piece, 60)}")


if __name__ == "__main__":
    main()
