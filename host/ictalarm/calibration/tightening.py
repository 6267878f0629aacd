"""Chooses among settings that are stricter than a worn profile's in every respect."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ictalarm.calibration.curve import Curve, origins, scaled, with_run
from ictalarm.calibration.series import Series
from ictalarm.calibration.thresholds import MARGIN, Tuned
from ictalarm.reference.arrays import Floats
from ictalarm_shared.profile import Profile

_ONE_STAGE_SCALES = (1.2 ** np.arange(1, 12)).tolist()
_RUN_SCALES = (1, 1.5, 2, 3)
# A seizure is kept only if one this much weaker would be.
_HANDICAP = 1.15
_MOST_MEDIAN_DELAY_S = 5.0


def tighten(
    profile: Profile, series: Sequence[Series], unseen_hours: float, budget_per_day: float | None
) -> Tuned:
    """Hold the budget first, if there is one. Else keep the seizures, then cut false alarms.

    Of settings that do equally well, the one nearest the profile is taken.
    """
    origin = origins(profile, series)
    worn = Curve(profile, series, origin, unseen_hours=unseen_hours)
    worn_s = _latencies_s(worn)[:, int(np.argmin(np.abs(worn.strictness - 1)))]
    found = np.isfinite(worn_s)
    ranked = []
    for shaped, stray in _shapes(profile, origin) if found.any() else [(profile, 0.0)]:
        curve = Curve(shaped, series, origin, unseen_hours=unseen_hours)
        steps = curve.strictness
        delays_s = _latencies_s(curve)[found] - worn_s[found, None]
        lost = np.isinf(delays_s).sum(axis=0)
        if found.any():
            lost += np.median(delays_s, axis=0) > _MOST_MEDIAN_DELAY_S
        at_margin = np.maximum(steps.searchsorted(steps / MARGIN, "right") - 1, 0)
        counts = [curve.false_alarms, curve.false_alarms[at_margin]]
        if budget_per_day is None:
            keys = [lost, *counts]
        else:
            allowed = budget_per_day * curve.hours / 24
            keys = [*(np.maximum(count - allowed, 0) for count in counts), lost]
        keys.append(stray + len(profile.stages) * np.log(steps))
        for index in np.flatnonzero(curve.possible & (steps >= 1)):
            ranked.append(([key[index] for key in keys], curve, float(steps[index])))
        ranked = [min(ranked, key=lambda entry: entry[0])]
    _, curve, strictness = ranked[0]
    return Tuned(curve, strictness)


def _latencies_s(curve: Curve) -> Floats:
    return np.concatenate([curve.latencies_s(), curve.latencies_s(_HANDICAP)])


def _shapes(profile: Profile, origin: Floats) -> Iterator[tuple[Profile, float]]:
    """Longer runs, and one stage stricter than the other; with how far each is from the profile."""
    balances = [(profile, 1.0)]
    for index in range(len(profile.stages)) if len(profile.stages) > 1 else ():
        stricter = scaled(profile, origin, index, _ONE_STAGE_SCALES)
        balances += zip(stricter, _ONE_STAGE_SCALES, strict=False)
    usual = profile.stages[-1]["consecutive"]
    for run in sorted({math.ceil(usual * scale) for scale in _RUN_SCALES}):
        for balanced, scale in balances:
            yield with_run(balanced, run), math.log(scale * run / usual)
