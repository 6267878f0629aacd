"""One pass over a trace of any length, in bounded memory."""

from dataclasses import dataclass, replace

from ictalarm.errors import InputError
from ictalarm.power.analysis.flags import FlaggedPhases
from ictalarm.power.analysis.overview import Bins, Overview
from ictalarm.power.analysis.runs import to_runs
from ictalarm.power.analysis.tally import Tally
from ictalarm.power.analysis.timing import timed_phases
from ictalarm.power.plan import Schedule
from ictalarm.power.result import Stretch
from ictalarm.power.trace import Trace
from ictalarm_shared.power_plan import PHASES

_MIN_SAMPLES_PER_PULSE = 10
_PLAUSIBLE_MEAN_MA = (1e-4, 2000)


@dataclass(frozen=True)
class Analysis:
    whole: Stretch
    phases: list[Stretch]
    phases_from: str | None
    """Either markers or timing."""
    overview: Bins
    warnings: list[str]


def analyze_trace(trace: Trace, schedule: Schedule | None = None) -> Analysis:
    """`schedule` is the plan that the board ran, if it is known to have run one."""
    tally, flagged, overview = Tally(), FlaggedPhases(), Overview()
    for runs in to_runs(trace.chunks):
        tally.add(runs)
        flagged.add(runs)
        overview.add(runs)
    whole = tally.figures("whole trace")
    if whole is None:
        raise InputError("The trace holds no samples. Record or export it again.")

    bins = overview.bins()
    phases, phases_from = flagged.phases(), "markers"
    if schedule is not None and len(phases) < len(PHASES):
        timed = timed_phases(bins, schedule)
        if len(timed) > len(phases):
            flags_seen = {phase.name: phase for phase in phases}
            phases = [flags_seen.get(phase.name, phase) for phase in timed]
            phases_from = "timing"
    warnings = [*trace.warnings, *_doubts(whole)]
    if flagged.repeated:
        warnings.append("The plan ran more than once in this trace; its last run is shown.")
    missing = [name for name in PHASES if name not in {phase.name for phase in phases}]
    if phases and missing:
        warnings.append(f"These phases are not in the trace whole: {', '.join(missing)}.")
    elif schedule is not None and missing:
        warnings.append(
            "No phase was found, by markers or by timing. Check that the board restarted "
            "after the recording began, and that all its current flows through the meter."
        )
    if phases:  # The flags would count as pulses. Each phase has its own figures.
        whole = replace(whole, rest_ma=None, stage1=None, stage2=None)
    return Analysis(whole, phases, phases_from if phases else None, bins, warnings)


def _doubts(whole: Stretch) -> list[str]:
    doubts = []
    if whole.gaps:
        doubts.append(
            f"Samples are missing: {whole.gaps} gap(s), {whole.lost_s:.4g} s in all "
            f"({whole.lost_s / whole.duration_s:.2%} of the trace). Means leave them out."
        )
    if whole.mean_ma < 0:
        doubts.append("The mean current is negative: the meter's leads may be swapped.")
    elif not _PLAUSIBLE_MEAN_MA[0] <= whole.mean_ma <= _PLAUSIBLE_MEAN_MA[1]:
        doubts.append(
            f"A mean of {whole.mean_ma:.3g} mA is unlikely for a wearable: check the unit, "
            "and that the board was powered through the meter."
        )
    step_ms = 1000 * (whole.duration_s - whole.lost_s) / whole.samples
    for stage, marker in enumerate((whole.stage1, whole.stage2), 1):
        if marker and marker.pulse_ms and marker.pulse_ms < _MIN_SAMPLES_PER_PULSE * step_ms:
            doubts.append(
                f"Stage {stage}'s pulses last under {_MIN_SAMPLES_PER_PULSE} samples, so their "
                "length and duty are rough. Sample faster."
            )
    return doubts
