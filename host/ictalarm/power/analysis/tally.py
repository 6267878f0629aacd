"""Running totals over a stretch of a trace, kept apart by the state of the markers."""

import numpy as np
from numpy.typing import NDArray

from ictalarm.power.analysis.runs import Runs, spans
from ictalarm.power.result import MarkerFigures, Stretch
from ictalarm.power.trace import HIGH, MIXED

# Across a gap this short the markers are taken to have held. Nordic's app tolerates as much.
BRIDGED_GAP_S = 0.005
# Stage-2 pulses in consecutive blocks, about a second apart, belong to one wake.
SAME_WAKE_S = 1.5

_STATES = np.arange(16)
_LEVELS = np.array([_STATES & 3, _STATES >> 2])
IS_RAISED = _LEVELS >= HIGH
"""[stage, state]: whether that stage's marker was high for any part of a sample."""
_HIGH_SHARE = np.select([_LEVELS == HIGH, _LEVELS == MIXED], [1.0, 0.5])
"""[stage, state]: the share of a sample's time that belongs to that stage."""
_HIGH_SHARE[0, _LEVELS[1] == HIGH] = 0


class _Pulses:
    """One marker's pulses. Those cut by a long gap or an end of the stretch give no length."""

    def __init__(self, stage: int) -> None:
        self._stage = stage
        self.count = 0
        self.groups = 0
        self.whole_count = 0
        self.whole_s = 0.0
        self._last_start_s = -np.inf
        self._open_s: float | None = None
        self._open_is_cut = True

    def add(self, runs: Runs, unknown: NDArray[np.bool_]) -> None:
        # A leading entry stands for the end of the runs before: an open pulse, a gap, or rest.
        raised = np.append(self._open_s is not None, IS_RAISED[self._stage, runs.markers])
        high_s = _HIGH_SHARE[self._stage, runs.markers] * runs.duration_s
        elapsed_s = np.cumsum(np.concatenate([[0, self._open_s or 0], high_s]))
        cut = np.append(self._open_is_cut, unknown)
        cuts = np.cumsum(np.append(0, cut))
        first, after = spans(raised)
        length_s = elapsed_s[after] - elapsed_s[first]
        is_cut = cuts[after] > cuts[np.maximum(first - 1, 0)]

        start_s = runs.start_s[first[first > 0] - 1]
        if len(start_s):
            self.count += len(start_s)
            self.groups += int(np.sum(np.diff(start_s, prepend=self._last_start_s) > SAME_WAKE_S))
            self._last_start_s = start_s[-1]
        whole = ~is_cut & (after < len(raised))
        self.whole_count += int(whole.sum())
        self.whole_s += float(length_s[whole].sum())
        self._open_s = float(length_s[-1]) if raised[-1] else None
        self._open_is_cut = bool(is_cut[-1] if raised[-1] else cut[-1])


class Tally:
    def __init__(self) -> None:
        self._start_s: float | None = None
        self._seen_s = np.zeros(len(_STATES))
        self._bridged_s = np.zeros(len(_STATES))
        self._charge_uc = np.zeros(len(_STATES))
        self._duration_s = 0.0
        self._peak_ua = -np.inf
        self._samples = 0
        self._gaps = 0
        self._in_gap = False
        self._pulses = (_Pulses(0), _Pulses(1))

    def add(self, runs: Runs) -> None:
        if not len(runs):
            return
        if self._start_s is None:
            self._start_s = float(runs.start_s[0])
        bridged = runs.lost & (runs.duration_s <= BRIDGED_GAP_S)
        self._seen_s += _by_state(runs, runs.duration_s * ~runs.lost)
        self._bridged_s += _by_state(runs, runs.duration_s * bridged)
        self._charge_uc += _by_state(runs, runs.charge_uc)
        self._duration_s += float(runs.duration_s.sum())
        self._peak_ua = max(self._peak_ua, float(runs.peak_ua.max()))
        self._samples += int(runs.samples.sum())
        self._gaps += len(spans(runs.lost)[0]) - int(self._in_gap and runs.lost[0])
        self._in_gap = bool(runs.lost[-1])
        for pulses in self._pulses:
            pulses.add(runs, runs.lost & ~bridged)

    def figures(self, name: str) -> Stretch | None:
        """None if the stretch holds no sample."""
        if self._start_s is None or not self._samples:
            return None
        seen = self._seen_s > 0
        time_s = (self._seen_s + self._bridged_s) * seen
        charge_uc = self._charge_uc * time_s / np.where(seen, self._seen_s, 1)
        at_rest = ~IS_RAISED.any(axis=0)
        rest_s = time_s[at_rest].sum()
        # An input that never falls is unwired or wired to something else.
        rest_ua = float(charge_uc[at_rest].sum() / rest_s) if rest_s else None
        stage1, stage2 = (
            None if rest_ua is None else self._marker(stage, time_s, charge_uc, rest_ua)
            for stage in (0, 1)
        )
        return Stretch(
            name=name,
            start_s=self._start_s,
            duration_s=self._duration_s,
            mean_ma=float(charge_uc.sum() / time_s.sum()) / 1000,
            peak_ma=self._peak_ua / 1000,
            samples=self._samples,
            gaps=self._gaps,
            lost_s=max(0.0, self._duration_s - float(self._seen_s.sum())) if self._gaps else 0.0,
            rest_ma=rest_ua / 1000 if rest_ua is not None and (stage1 or stage2) else None,
            stage1=stage1,
            stage2=stage2,
        )

    def _marker(
        self,
        stage: int,
        time_s: NDArray[np.float64],
        charge_uc: NDArray[np.float64],
        rest_ua: float,
    ) -> MarkerFigures | None:
        high_s = float(_HIGH_SHARE[stage] @ time_s)
        if not high_s:
            return None
        pulses = self._pulses[stage]
        # Charge above rest is exact even in samples that the marker was high for only part of.
        share = _HIGH_SHARE[stage] / np.maximum(_HIGH_SHARE.sum(axis=0), 0.5)
        extra_uc = float(share @ (charge_uc - rest_ua * time_s))
        return MarkerFigures(
            duty=high_s / float(time_s.sum()),
            mean_ma=(rest_ua + extra_uc / high_s) / 1000,
            pulses=pulses.count,
            whole_pulses=pulses.whole_count,
            groups=pulses.groups,
            pulse_ms=1000 * pulses.whole_s / pulses.whole_count if pulses.whole_count else None,
        )


def _by_state(runs: Runs, values: NDArray[np.float64]) -> NDArray[np.floating]:
    return np.bincount(runs.markers, values, len(_STATES)).astype(float)
