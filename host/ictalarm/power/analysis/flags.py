"""Phases recognised from the flags that the board raises on its two marker pins."""

import numpy as np
from numpy.typing import NDArray

from ictalarm.power.analysis.runs import Runs, spans
from ictalarm.power.analysis.tally import IS_RAISED, Tally
from ictalarm.power.result import Stretch
from ictalarm_shared.power_plan import END_FLAG_UNITS, FIRST_PHASE_FLAG_UNITS, FLAG_UNIT_MS, PHASES

_UNIT_S = FLAG_UNIT_MS / 1000
_TOLERANCE_S = 0.4 * _UNIT_S
_LONGEST_FLAG_S = (FIRST_PHASE_FLAG_UNITS + len(PHASES)) * _UNIT_S
_BOTH_RAISED = IS_RAISED[0] & IS_RAISED[1]
_SKEW_S = 0.001


def _in_flag(runs: Runs) -> NDArray[np.bool_]:
    """The board sets one pin after the other, which must not pass for a pulse beside the flag."""
    inside = _BOTH_RAISED[runs.markers]
    brief = (IS_RAISED[0] | IS_RAISED[1])[runs.markers] & (runs.duration_s < _SKEW_S)
    for _ in range(2):  # It may lie in two runs.
        inside[1:] |= brief[1:] & inside[:-1]
        inside[:-1] |= brief[:-1] & inside[1:]
    return inside


class FlaggedPhases:
    """Tallies each phase that lies between its own flag and an end flag."""

    def __init__(self) -> None:
        self._found: dict[str, Stretch] = {}
        self._open: tuple[str, Tally] | None = None
        self._held: Runs | None = None
        self.repeated = False

    def add(self, runs: Runs) -> None:
        if self._held is not None:
            runs = self._held.followed_by(runs)
        end_s = runs.start_s + runs.duration_s
        first, after = spans(_in_flag(runs))
        # Keep back the last run, which may be a gap hiding a flag's edge, and a flag still up.
        keep = len(runs) - 1
        if len(first) and after[-1] == len(runs):
            too_long = int(np.searchsorted(end_s, end_s[-1] - 2 * _LONGEST_FLAG_S))
            keep = max(first[-1] - 1, too_long, 0)
            first, after = first[:-1], after[:-1]

        done = 0
        length_s = end_s[after - 1] - runs.start_s[first]
        is_flag = length_s > _UNIT_S - _TOLERANCE_S
        for start, stop, flag_s in zip(
            first[is_flag], after[is_flag], length_s[is_flag], strict=True
        ):
            self._tally(runs[done:start])
            edges = [max(start - 1, 0), stop - 1]
            hidden_s = float((runs.duration_s[edges] * runs.lost[edges]).sum())
            self._on_flag(float(flag_s), legible=hidden_s < _TOLERANCE_S)
            done = stop
        self._tally(runs[done:keep])
        self._held = runs[max(done, keep) :]

    def phases(self) -> list[Stretch]:
        return list(self._found.values())

    def _tally(self, runs: Runs) -> None:
        if self._open is not None:
            self._open[1].add(runs)

    def _on_flag(self, length_s: float, *, legible: bool) -> None:
        units = round(length_s / _UNIT_S)
        if self._open is not None and (units == END_FLAG_UNITS or not legible):
            name, tally = self._open
            if figures := tally.figures(name):
                self.repeated |= name in self._found
                self._found[name] = figures
        index = units - FIRST_PHASE_FLAG_UNITS
        exact = abs(length_s - units * _UNIT_S) < _TOLERANCE_S
        begins_phase = legible and exact and 0 <= index < len(PHASES)
        self._open = (PHASES[index], Tally()) if begins_phase else None
