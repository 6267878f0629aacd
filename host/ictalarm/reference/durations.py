"""When each alarm's seizure began and ended, from a second look at the EEG around it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ictalarm.reference import stages
from ictalarm.reference.arrays import Floats, run_lengths
from ictalarm.reference.conditioning import to_counts
from ictalarm.reference.features import Features, passes
from ictalarm_shared.profile import BLOCK_SAMPLES, Profile

LONGEST_S = 300.0
_LEAD_S = 300.0  # for baselines to be learned from

# (rate_hz, start_s, stop_s) -> (channels, samples) in microvolts
Reader = Callable[[float, float, float], Floats]


def alarm_extents(
    profile: Profile, times_s: Sequence[float], read_uv: Reader, duration_s: float
) -> list[dict[str, float | None]]:
    """For each alarm, `start_s` and `end_s`; nothing if the profile asks for no durations.

    `end_s` is None where the end stage marks no end within LONGEST_S.
    """
    end_stage, collar_s = profile.fields["end_stage"], profile.fields["collar_s"]
    if not (end_stage or collar_s):
        return [{} for _ in times_s]
    last_stage, extents = profile.stages[-1], []
    end_s: float | None = None
    for time_s in times_s:
        if end_s is None or time_s > end_s:  # else it is a further alarm in the same seizure
            if end_stage:
                fired_s, window_s = _firings(profile, end_stage, time_s, read_uv)
                # The end stage fires once its window has filled with what follows the seizure.
                end_s = max(float(fired_s[0]) - window_s, time_s) if len(fired_s) else None
            else:
                fired_s = np.append(time_s, _firings(profile, last_stage, time_s, read_uv)[0])
                # Detections whose collars meet are one event.
                end_s = float(fired_s[np.argmax(np.diff(fired_s, append=np.inf) > 2 * collar_s)])
        extents.append(
            {
                "start_s": max(time_s - collar_s, 0),
                "end_s": None if end_s is None else min(end_s + collar_s, duration_s),
            }
        )
    return extents


def _firings(
    profile: Profile, settings: dict[str, Any], alarm_s: float, read_uv: Reader
) -> tuple[Floats, float]:
    """When this stage, run alone, fires after the alarm; and how far back it looks."""
    rates_hz = stages.stage_class(settings["kind"]).RATES_HZ
    rate_hz = profile.rate_hz if profile.rate_hz in rates_hz else rates_hz[0]
    alone = Profile(profile.fields | {"rate_hz": rate_hz, "stages": [settings]})
    block_s = BLOCK_SAMPLES / rate_hz
    start_s = max((alarm_s - _LEAD_S) // block_s, 0) * block_s
    samples_uv = read_uv(rate_hz, start_s, alarm_s + LONGEST_S)
    features = Features(alone, len(samples_uv))
    trace = features.push(to_counts(samples_uv, alone))
    runs = run_lengths(passes(trace.stages[0].values, settings))
    fired_s = start_s + (
        (np.flatnonzero(runs >= settings["consecutive"]) + 1) * block_s - 1 / rate_hz
    )
    window_blocks = features.stages[0].history_blocks + settings["consecutive"] - 1
    return fired_s[fired_s > alarm_s], window_blocks * block_s
