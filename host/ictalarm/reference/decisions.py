"""The cascade's rules: from each stage's passes to candidates, verdicts and alarms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ictalarm.reference import stages
from ictalarm.reference.arrays import Bools, run_lengths
from ictalarm.reference.features import Trace, passes
from ictalarm_shared.events import ALARM, CANDIDATE, VERDICT
from ictalarm_shared.profile import Profile


class Decision(NamedTuple):
    block: int
    kind: str
    confirmed: bool | None = None  # verdicts only


class Decider:
    """Takes a recording's traces in order, and counts what it has seen."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._refractory_blocks = profile.blocks_in(profile.refractory_s)
        self.blocks_to_alarm = 1  # the fewest from which an alarm can come
        for settings in profile.stages:
            self._window_blocks = stages.create(settings).history_blocks
            earliest = max(self.blocks_to_alarm, self._window_blocks)
            self.blocks_to_alarm = earliest + settings["consecutive"] - 1
        self._gate_run = 0
        self._second_run = 0
        self._armed_from_block = 0
        self._last_awake_block = -self._window_blocks
        self.blocks = 0
        self.gap_blocks = 0
        self.candidates = 0
        self.awake_blocks = 0
        self.examined_blocks = 0  # those awake, and those looked back over on waking
        self.alarm_blocks: list[int] = []
        self.awake = np.zeros(0, dtype=bool)  # stage 2, over the last trace

    def decide(self, trace: Trace, passed: Sequence[Bools] | None = None) -> list[Decision]:
        """`passed`, one array a stage, overrides the profile's thresholds."""
        settings = self._profile.stages
        if passed is None:
            pairs = zip(trace.stages, settings, strict=True)
            passed = [passes(stage.values, each) for stage, each in pairs]
        runs = run_lengths(passed[0], self._gate_run)
        self.awake = np.zeros(len(runs), dtype=bool)
        if not len(runs):
            return []
        self._gate_run = int(runs[-1])
        self.blocks += len(runs)
        self.gap_blocks += int(trace.gaps.sum())
        fired = np.flatnonzero(runs >= settings[0]["consecutive"])
        decisions: list[Decision] = []
        column = 0
        while column < len(runs):
            if not self._second_run:
                earliest = max(column, self._armed_from_block - trace.first_block)
                following = np.searchsorted(fired, earliest)
                if following == len(fired):
                    break
                column = int(fired[following])
            if len(settings) == 1:
                decisions.append(self._alarm(trace.first_block + column))
            else:
                decisions += self._second_stage(trace, column, bool(passed[1][column]))
            column += 1
        return decisions

    def _second_stage(self, trace: Trace, column: int, passed: bool) -> list[Decision]:
        block = trace.first_block + column
        woken = not self._second_run
        if not trace.stages[1].ready[column]:
            self._second_run = 0
            return [] if woken else [Decision(block, VERDICT, False)]
        decisions = [Decision(block, CANDIDATE)] if woken else []
        self.candidates += woken
        self.awake[column] = True
        self.awake_blocks += 1
        self.examined_blocks += min(self._window_blocks, block - self._last_awake_block)
        self._last_awake_block = block
        self._second_run = self._second_run + 1 if passed else 0
        if not passed:
            decisions.append(Decision(block, VERDICT, False))
        elif self._second_run == self._profile.stages[1]["consecutive"]:
            self._second_run = 0
            decisions += [Decision(block, VERDICT, True), self._alarm(block)]
        return decisions

    def _alarm(self, block: int) -> Decision:
        self._armed_from_block = block + self._refractory_blocks
        self.alarm_blocks.append(block)
        return Decision(block, ALARM)

    @property
    def alarm_times_s(self) -> list[float]:
        return [self._profile.time_s(block) for block in self.alarm_blocks]

    @property
    def stage2_fraction(self) -> float:
        return self.awake_blocks / max(self.blocks, 1)
