import argparse
from pathlib import Path
from typing import Any

from ictalarm.cli import options, output

HELP = "refit the weights of the default profile's model to many patients"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="FOLDER", help="labelled recordings"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="PROFILE", help="write the refitted profile here"
    )
    parser.add_argument(
        "--leave-patient-out",
        action="store_true",
        help="also score each patient with weights fitted to the others",
    )
    for add in (options.add_profile, options.add_channels, options.add_rate, options.add_json):
        add(parser)


def run(args: argparse.Namespace) -> int:
    from ictalarm.profiles import load_profile, save_profile
    from ictalarm.training import fit

    with output.progress("Fitting", 1) as advance:
        result = fit(
            args.folders,
            load_profile(args.profile),
            channels=args.channels,
            rate_hz=args.rate,
            leave_patient_out=args.leave_patient_out,
            advance=advance,
        )
    for name, reason in result.skipped:
        output.warn(f"Skipped {name}: {reason}")
    if args.output:
        save_profile(result.profile, args.output)
    if args.json:
        output.emit_json(result.to_json())
    else:
        _print(result.to_json(), args.output)
    return 0


def _print(result: dict[str, Any], path: Path | None) -> None:
    output.say(f"Fitted to {', '.join(result['patients'])}\n")
    output.table(("feature", "weight"), [*result["weights"].items(), ("bias", result["bias"])])
    if result["left_out"]:
        output.say("\nStrict scores on the reference, each patient left out of the fit")
        header = ("folder", "found", "median latency", "false alarms", "stage 2 awake")
        output.table(header, [_row(name, each) for name, each in result["left_out"].items()])
    output.say(f"\nWrote {path}" if path else "\nNothing was written. Add -o PROFILE to keep it.")


def _row(folder: str, summary: dict[str, Any]) -> tuple[str, ...]:
    score = summary["score"]
    latency_s, awake = score["median_latency_s"], summary["duty"]["stage2_fraction"]
    return (
        folder,
        f"{score['detected']} of {score['seizures']}",
        "-" if latency_s is None else f"{latency_s:.1f} s",
        f"{score['false_alarms']} in {score['seizure_free_hours']:.2f} h",
        "-" if awake is None else f"{awake:.1%}",
    )
