"""From a board's time since boot to UTC.

The board has no calendar. A boot that met a host is tied to UTC by those syncs. Any other is
only known to lie between its neighbours, so its times are ranges.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ictalarm.trial.times import HOUR_S, When

# Three times a common crystal's 30 ppm, which leaves room for temperature and age.
DRIFT_LIMIT = 100e-6
_WRONG_CLOCK_S = 60.0
_SHORTEST_DRIFT_SPAN_S = HOUR_S


class Sync(NamedTuple):
    boot: int
    uptime_s: float
    utc_s: float
    error_s: float = 0.0


class Boot(NamedTuple):
    number: int
    last_uptime_s: float  # it ran at least this long
    longest_pause_s: float = math.inf  # from the last that is known of the boot before


class TrialClock:
    """`boots` are all that are known, in order. The first and the last need a sync."""

    def __init__(self, boots: Sequence[Boot], syncs: Iterable[Sync]) -> None:
        self.warnings: list[str] = []
        self._syncs: dict[int, list[Sync]] = {}
        for sync in sorted(syncs):
            self._syncs.setdefault(sync.boot, []).append(sync)
        self.drift = self._measure_drift()  # None until two syncs of one boot lie an hour apart
        self._rate = 1 + (self.drift or 0.0)
        self._starts = self._place(boots)

    def when(self, boot: int, uptime_s: float) -> When:
        if boot in self._syncs:
            return self._from_syncs(self._syncs[boot], uptime_s)
        earliest_s, latest_s = self._starts[boot]
        shortest_s, longest_s = self._elapsed_s(uptime_s)
        return When(earliest_s + shortest_s, latest_s + longest_s, exact=False)

    def _elapsed_s(self, board_s: float) -> tuple[float, float]:
        error_s = abs(board_s) * DRIFT_LIMIT
        return board_s * self._rate - error_s, board_s * self._rate + error_s

    def _from_syncs(self, syncs: list[Sync], uptime_s: float) -> When:
        index = bisect_right(syncs, uptime_s, key=lambda sync: sync.uptime_s)
        before, after = syncs[max(index - 1, 0)], syncs[min(index, len(syncs) - 1)]
        if before is after:
            low_s, high_s = self._elapsed_s(uptime_s - before.uptime_s)
            utc_s, error_s = before.utc_s, before.error_s
            return When(utc_s + low_s - error_s, utc_s + high_s + error_s)
        share = (uptime_s - before.uptime_s) / (after.uptime_s - before.uptime_s)
        error_s = max(before.error_s, after.error_s)
        if _disagree(before, after):
            one, other = (sync.utc_s + uptime_s - sync.uptime_s for sync in (before, after))
            return When(min(one, other) - error_s, max(one, other) + error_s, exact=False)
        utc_s = before.utc_s + share * (after.utc_s - before.utc_s)
        return When(utc_s - error_s, utc_s + error_s)

    def _measure_drift(self) -> float | None:
        board_s = gained_s = 0.0
        for boot, syncs in self._syncs.items():
            for before, after in pairwise(syncs):
                if _disagree(before, after):
                    self.warnings.append(
                        f"Two syncs in boot {boot} disagree by {abs(_gain_s(before, after)):.0f} "
                        "s, more than drift explains. Was a computer's clock wrong? "
                        "Times between them are shown as ranges."
                    )
                else:
                    board_s += after.uptime_s - before.uptime_s
                    gained_s += _gain_s(before, after)
        return gained_s / board_s if board_s >= _SHORTEST_DRIFT_SPAN_S else None

    def _place(self, boots: Sequence[Boot]) -> dict[int, tuple[float, float]]:
        """Each boot's earliest and latest start: one pass forwards and one back."""
        bounds = [[-math.inf, math.inf] for _ in boots]
        for index, boot in enumerate(boots):
            if boot.number in self._syncs:
                bounds[index] = list(self.when(boot.number, 0)[:2])
            elif index:
                earliest_s, latest_s = self._end(boots[index - 1], bounds[index - 1])
                bounds[index] = [earliest_s, latest_s + boot.longest_pause_s]
        for index in reversed(range(len(boots) - 1)):
            if boots[index].number not in self._syncs:
                shortest_s, longest_s = self._elapsed_s(boots[index].last_uptime_s)
                next_earliest_s, next_latest_s = bounds[index + 1]
                pause_s = boots[index + 1].longest_pause_s
                bounds[index] = [
                    max(bounds[index][0], next_earliest_s - pause_s - longest_s),
                    min(bounds[index][1], next_latest_s - shortest_s),
                ]
        if crossed := [
            b.number for b, (low, high) in zip(boots, bounds, strict=True) if low > high
        ]:
            self.warnings.append(
                f"Boot {crossed[0]} does not fit between the syncs around it. "
                "Was a computer's clock wrong? Its times are doubtful."
            )
        return {b.number: (min(pair), max(pair)) for b, pair in zip(boots, bounds, strict=True)}

    def _end(self, boot: Boot, start: list[float]) -> tuple[float, float]:
        if boot.number in self._syncs:
            return self.when(boot.number, boot.last_uptime_s)[:2]
        shortest_s, longest_s = self._elapsed_s(boot.last_uptime_s)
        return start[0] + shortest_s, start[1] + longest_s


def _gain_s(before: Sync, after: Sync) -> float:
    return (after.utc_s - before.utc_s) - (after.uptime_s - before.uptime_s)


def _disagree(before: Sync, after: Sync) -> bool:
    allowed_s = _WRONG_CLOCK_S + 5 * DRIFT_LIMIT * (after.uptime_s - before.uptime_s)
    return abs(_gain_s(before, after)) > allowed_s + before.error_s + after.error_s
