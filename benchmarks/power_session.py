"""A power plan on the emulated Pico at a chosen clock: lost samples, duty, and analysis error.

    python benchmarks/power_session.py IMAGE.uf2 [--mhz 56 24] [--profile default]

The currents are made up. They are laid on the board's real marker timing with noise and gaps,
and the analysis must give them back.
"""

import argparse
import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from ictalarm.boards.flashing import board_files
from ictalarm.boards.pico.board import PicoBoard
from ictalarm.boards.pinmap import load_pinmap
from ictalarm.power.analysis import analyze_trace
from ictalarm.power.board_side import Installed, plan_files
from ictalarm.power.measured import Measurement, summarise
from ictalarm.power.plan import Schedule
from ictalarm.profiles import load_profile
from ictalarm_shared.power_plan import COUNT_FILE
from support import power_traces as made
from support.slow_pico import SlowPico

RATE_HZ = 100_000
NOISE_UA = 200


def report_errors(timeline: made.Timeline, seed: int) -> None:
    gaps = made.random_gaps(timeline.duration_s, seed)
    samples = made.record(timeline, RATE_HZ, noise_ua=NOISE_UA, gaps=gaps)
    analysis = analyze_trace(made.as_trace(*samples, rate_hz=RATE_HZ))
    result = summarise(Measurement(analysis=analysis, origin="made up"))
    worst = max(abs(phase.mean_ma / timeline.mean_ma(phase.name) - 1) for phase in result.phases)
    print(f"  {len(result.phases)} phases found; their means are off by {worst:.4%} at most")
    wakes = result.phases[-2].stage2.groups
    for name, cost, stage, phase, extra_ua, count in (
        ("stage-1 block", result.stage1_block, 1, "stage1", made.STAGE1_UA, None),
        ("stage-2 block", result.stage2_block, 2, "always_on", made.STAGE2_UA, None),
        ("wake", result.wake, 2, "cascade", made.STAGE2_UA, wakes),
    ):
        if cost is None:
            print(f"  {name}: not given, as a gap cut it")
            continue
        pulses_s = timeline.pulses_s(stage, phase)
        true_uc = extra_ua * sum(pulses_s) / (count or len(pulses_s))
        error = cost.extra_charge_uc / true_uc - 1
        print(f"  {name}: {cost.duration_ms:.1f} ms; charge above rest off by {error:+.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path)
    parser.add_argument("--mhz", type=int, nargs="+", help="default: the pico pin map's")
    parser.add_argument("--profile", default="default")
    parser.add_argument("--phase-seconds", type=float, default=16)
    parser.add_argument("--seed", type=int, default=0, help="places the gaps")
    args = parser.parse_args()
    profile, pinmap = load_profile(args.profile), load_pinmap("pico")
    schedule = Schedule.of_whole_blocks(args.phase_seconds, made.BLOCK_S)
    for mhz in args.mhz or [pinmap["clock_hz"] // 1_000_000]:
        pinmap["clock_hz"] = mhz * 1_000_000
        files = plan_files(Installed(profile, pinmap), schedule, "benchmark")
        board = SlowPico(args.image, profile, pinmap, files)
        board.run_plan(schedule)
        with board_files(PicoBoard(board.pico)) as store:
            count = json.loads(store.read(COUNT_FILE))
        if count["error"]:
            sys.exit(count["error"])
        phases = count["phases"]
        lost = {name: phase["lost_samples"] for name, phase in phases.items()}
        blocks = sum(phase["blocks"] for phase in phases.values())
        print(f"{args.image.name}, {profile.name}, {count['cpu_hz'] / 1e6:g} MHz (emulated)")
        print(f"  lost samples in {blocks} blocks: {lost if any(lost.values()) else 0}")
        timeline, always_on = board.timeline(), phases["always_on"]
        for stage in (1, 2):
            marked_s = sum(timeline.pulses_s(stage, "always_on"))
            print(
                f"  always on, stage {stage}: {marked_s / always_on['elapsed_ms'] * 1000:.2%} by "
                f"its marker, {always_on[f'stage{stage}_us'] / always_on['elapsed_ms'] / 1000:.2%} "
                "by the board"
            )
        if not any(lost.values()):
            report_errors(timeline, args.seed)


if __name__ == "__main__":
    main()
