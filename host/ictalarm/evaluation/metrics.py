"""Outcomes pooled into the figures that are reported."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import betaincinv, gammaincinv

from ictalarm.evaluation.outcome import Outcome
from ictalarm.scoring import pooled

_TAIL = 0.025  # on each side of a 95% interval
_CURVE_POINTS = 40


def figures(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    strict = pooled(outcome.score for outcome in outcomes).to_json()
    szcore = {
        key: sum(outcome.szcore[key] for outcome in outcomes)
        for key in ("seizures", "detected", "false_alarms", "hours")
    }
    return {
        "score": strict | rates(strict, strict["seizure_free_hours"]),
        "szcore": szcore | rates(szcore, szcore["hours"]),
        "duty": _duty([outcome.facts for outcome in outcomes]),
    }


def rates(counts: dict[str, Any], hours: float) -> dict[str, Any]:
    """Intervals are exact: Clopper and Pearson's for sensitivity, Garwood's for false alarms."""
    seizures, found, false = counts["seizures"], counts["detected"], counts["false_alarms"]
    missed = seizures - found
    sensitivity = [
        float(betaincinv(found, missed + 1, _TAIL)) if found else 0.0,
        float(betaincinv(found + 1, missed, 1 - _TAIL)) if missed else 1.0,
    ]
    events = [gammaincinv(false, _TAIL) if false else 0, gammaincinv(false + 1, 1 - _TAIL)]
    return {
        "sensitivity": _share(found, seizures),
        "sensitivity_ci95": sensitivity if seizures else None,
        "false_alarms_per_day": _share(24 * false, hours),
        "false_alarms_per_day_ci95": [float(24 * n / hours) for n in events] if hours else None,
        "precision": _share(found, found + false),
        "f1": _share(2 * found, 2 * found + false + missed),
    }


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _duty(facts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    def total(key: str) -> int:
        return sum(each[key] for each in facts)

    timed = [each for each in facts if each["cycles_per_second"] is not None]
    return {
        "stage2_fraction": _share(total("awake_blocks"), total("blocks")) or 0.0,
        "stage2_fraction_seizure_free": _share(
            total("seizure_free_awake_blocks"), total("seizure_free_blocks")
        ),
        "cycles_per_second": _share(
            sum(each["cycles_per_second"] * each["blocks"] for each in timed),
            sum(each["blocks"] for each in timed),
        ),
    }


def trade_off(outcomes: Sequence[Outcome]) -> list[dict[str, Any]]:
    """Strict scores with the last stage's threshold made stricter by each of many shifts."""
    floors = [outcome.facts["near_floor"] for outcome in outcomes]
    floor = max((each for each in floors if each is not None), default=-math.inf)
    margins = np.concatenate([[0.0], *(outcome.near_margins for outcome in outcomes)])
    # Scores change most at the records' highest margins, and evenly below those.
    peaks = np.array([0.0, *(each.near_margins.max(initial=0) for each in outcomes)])
    shares = np.linspace(0, 1, _CURVE_POINTS)
    shifts = np.concatenate(
        [[0.0], *(np.quantile(values, shares, method="lower") for values in (margins, peaks))]
    )
    keys = ("seizures", "detected", "false_alarms", "false_alarms_per_day", "median_latency_s")
    points = []
    for shift in np.unique(shifts[shifts >= floor]).tolist():
        score = pooled(outcome.score_if_shifted(shift) for outcome in outcomes).to_json()
        points.append({"threshold_shift": shift} | {key: score[key] for key in keys})
    return points
