"""The standalone monitor on the emulated Pico: its budgets with logging on, and power cuts.

    python benchmarks/wearable.py budget IMAGE.uf2 RECORDING [--channels 2] [--seconds 100]
    python benchmarks/wearable.py cuts IMAGE.uf2 [--count 20]

Exits with 1 if a budget is missed, a sample is lost or a record is lost.
"""

import argparse
import random
import sys
from pathlib import Path

import numpy as np

from ictalarm.boards.link import Link
from ictalarm.profiles import load_profile, revise
from ictalarm.recordings import open_recording

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.power_cuts import cut_power_in_writes
from support.wearable import PicoWearable, ask, pull

CYCLES_PER_CHANNEL_SECOND = 150_000
FREE_KB = 40
SETTLING_S = 5
EXCERPT_S = 34


def budget(args: argparse.Namespace) -> bool:
    """A recording with one channel gives the second its next stretch."""
    profile = revise(load_profile(args.profile), channels=["1", "2"][: args.channels])
    total_s = SETTLING_S + args.seconds + EXCERPT_S + 20
    recording = open_recording(args.recording)
    samples_uv = recording.read_uv(250, 0, 2 * total_s)[0].reshape(2, -1)[: args.channels]
    worn = PicoWearable(args.image, profile)
    worn.chip.play(np.nan_to_num(samples_uv).T.tolist())
    worn.await_watch()
    print(f"on watch after {worn.pico.time_s:.1f} s")

    def cycles_per_second(seconds: float) -> float:
        before = worn.pico.awake_cycles
        worn.run(seconds)
        return (worn.pico.awake_cycles - before) / seconds

    worn.run(SETTLING_S)
    steady = cycles_per_second(args.seconds)
    print(f"{steady / args.channels:,.0f} cycles a second and channel", flush=True)
    worn.press()
    extra = (cycles_per_second(EXCERPT_S) - steady) * EXCERPT_S
    print(f"{extra:,.0f} more cycles for a marked event and its excerpt")
    link = Link(worn.board)
    ask(link, "sync", trial=1, utc_s=0, utc_ms=0)
    print(f"{ask(link, 'watch')['log']['capacity']:,} bytes of log")
    records = pull(worn.board)
    statuses = [each for each in records if each.kind == "status" and each.fields["blocks"]]
    for name in ("free_kb", "blocks", "stage2_blocks", "lost_samples"):
        print(f"{name} in each status:", *(each.fields[name] for each in statuses))
    print(f"{worn.chip.frames_unread} frames missed, as the chip model counts them")
    print("other records:", *(each.kind for each in records if each.kind not in ("status", "eeg")))
    return (
        steady / args.channels <= CYCLES_PER_CHANNEL_SECOND
        and min(each.fields["free_kb"] for each in statuses) >= FREE_KB
        and not worn.chip.frames_unread
    )


def cuts(args: argparse.Namespace) -> bool:
    worn = PicoWearable(args.image, load_profile(args.profile))
    worn.await_watch()
    lost = 0
    for number, cut in enumerate(cut_power_in_writes(worn, args.count, random.Random(args.seed))):
        lost += cut.lost
        print(
            f"{number + 1}: cut in {cut.during}, after a flash {cut.flash_step}; booted; "
            f"{cut.lost} of {cut.completed} records lost",
            flush=True,
        )
    return not lost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    budgets, resets = commands.add_parser("budget"), commands.add_parser("cuts")
    for command, run in ((budgets, budget), (resets, cuts)):
        command.add_argument("image", type=Path)
        command.add_argument("--profile", default="area+spe")
        command.set_defaults(run=run)
    budgets.add_argument("recording", type=Path)
    budgets.add_argument("--channels", type=int, choices=(1, 2), default=2)
    budgets.add_argument("--seconds", type=int, default=100)
    resets.add_argument("--count", type=int, default=20)
    resets.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    return 0 if args.run(args) else 1


if __name__ == "__main__":
    sys.exit(main())
