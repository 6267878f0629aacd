"""A finished calibration: the profile, its trade-off, and how far to trust it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ictalarm.calibration.goal import DEFAULT_BUDGET_PER_DAY
from ictalarm.calibration.thresholds import Tuned
from ictalarm.errors import InputError
from ictalarm.profiles import load_profile, revise, save_profile
from ictalarm_shared.profile import Profile

_ENOUGH_SEIZURES = 5
_ENOUGH_HOURS = 24.0
# No event in a time T puts the rate under this many in T, with 95% confidence.
_RULE_OF_THREE = 3.0
_MUCH_STRICTER = 1.5
_SHOWN_STEPS = (-24, -16, -8, -4, 0, 4, 8, 16, 24)


@dataclass(frozen=True)
class Calibration:
    profile: Profile
    tuned: Tuned
    budget_per_day: float | None
    objective: str
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, tuned: Tuned, budget_per_day: float | None, warnings: tuple[str, ...], aim: str
    ) -> "Calibration":
        """`aim` is what the thresholds were chosen by, if not by the budget."""
        objective = f"a budget of {budget_per_day:g} false alarms a day" if budget_per_day else aim
        curve = tuned.curve
        description = (
            f"Calibrated from {curve.profile.name} on {_span(curve.hours)} without seizures and "
            f"{len(curve.latencies_s())} labelled seizures."
        )
        return cls(
            revise(tuned.profile, description=description),
            tuned,
            budget_per_day,
            objective,
            warnings,
        )

    def save(self, path: Path) -> "Calibration":
        """Write the profile, named after its file. Only an earlier profile is ever replaced."""
        if path.exists() and (path.is_dir() or path.stat().st_size):
            try:
                load_profile(path)
            except InputError as error:
                raise InputError(
                    f"{path} exists and is not a profile, so it is left alone. Give -o a new name."
                ) from error
        named = replace(self, profile=revise(self.profile, name=path.stem))
        save_profile(named.profile, path)
        return named

    def trade_off(self) -> list[dict[str, Any]]:
        """Settings around the chosen one, scored on the EEG that they were fitted to."""
        curve = self.tuned.curve
        chosen = int(np.argmin(np.abs(curve.strictness - self.tuned.strictness)))
        latencies_s = curve.latencies_s()
        rows = []
        for index in (chosen + step for step in _SHOWN_STEPS):
            if 0 <= index < len(curve.strictness) and curve.possible[index]:
                found_s = latencies_s[np.isfinite(latencies_s[:, index]), index]
                rows.append(
                    {
                        "chosen": index == chosen,
                        "thresholds": curve.thresholds(float(curve.strictness[index])),
                        "seizures": len(latencies_s),
                        "detected": len(found_s),
                        "median_latency_s": float(np.median(found_s)) if len(found_s) else None,
                        "false_alarms": int(curve.false_alarms[index]),
                        "seizure_free_hours": curve.hours,
                        "expected_false_alarms_per_day": float(curve.expected_per_day[index]),
                    }
                )
        return rows

    def cautions(self, point: dict[str, Any]) -> list[str]:
        hours, seizures, said = point["seizure_free_hours"], point["seizures"], []
        per_day = self.budget_per_day or DEFAULT_BUDGET_PER_DAY
        needed_hours = max(24 * _RULE_OF_THREE / per_day, _ENOUGH_HOURS)
        if hours < needed_hours:
            said.append(
                f"Too little data to trust the false-alarm rate: {_span(hours)} of seizure-free "
                f"EEG. Showing {per_day:g} a day takes {needed_hours:.0f} h, sleep included."
            )
        if not seizures:
            said.append("With no labelled seizure, nothing shows that this profile finds one.")
        elif seizures < _ENOUGH_SEIZURES:
            said.append(
                f"Too little data to trust the sensitivity: {seizures} labelled "
                f"seizure{'s' * (seizures > 1)}, where {_ENOUGH_SEIZURES} is the least to go by."
            )
        if point["detected"] < seizures:
            said.append(
                f"This profile misses {seizures - point['detected']} of the {seizures} seizures "
                "that it was fitted to. Try other electrodes, or a larger --budget."
            )
        if self.budget_per_day and 24 * point["false_alarms"] / hours > self.budget_per_day:
            said.append("No threshold holds the budget on this EEG. Try another profile.")
        if self.tuned.strictness > _MUCH_STRICTER and not seizures:
            said.append(
                "The thresholds rose far above the profile's own, so seizures may be missed. "
                "Check the recording for unlabelled seizures and loose electrodes."
            )
        return said

    def to_json(self) -> dict[str, Any]:
        trade_off = self.trade_off()
        point = next(row for row in trade_off if row["chosen"])
        cautions = self.cautions(point)
        keys = ("seizures", "detected", "false_alarms", "seizure_free_hours", "median_latency_s")
        return {
            "objective": self.objective,
            "budget_per_day": self.budget_per_day,
            "score": {key: point[key] for key in keys},
            "trade_off": trade_off,
            "trustworthy": not cautions,
            "cautions": cautions,
            "warnings": list(self.warnings),
            "profile": self.profile.fields,
        }


def _span(hours: float) -> str:
    return f"{hours:.1f} h" if hours >= 1 else f"{60 * hours:.1f} min"
