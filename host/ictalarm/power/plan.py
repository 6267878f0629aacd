"""The timed phases that a board is taken through."""

from dataclasses import dataclass

from ictalarm.errors import InputError
from ictalarm_shared.power_plan import PHASES, phase_start_ms

MIN_PHASE_S, MAX_PHASE_S = 5, 600


@dataclass(frozen=True, kw_only=True)
class Schedule:
    phase_s: float
    settle_s: float = 4.0
    """Before each phase, for the board to set it up and raise its flags."""

    def __post_init__(self) -> None:
        if not MIN_PHASE_S <= int(self.phase_s) <= MAX_PHASE_S:
            raise InputError(
                f"A phase lasts {MIN_PHASE_S} to {MAX_PHASE_S} s, not {self.phase_s:g} s."
            )

    @classmethod
    def of_whole_blocks(cls, phase_s: float, block_s: float) -> "Schedule":
        """A phase then holds the same work wherever it starts."""
        return cls(phase_s=round(max(round(phase_s / block_s), 1) * block_s, 3))

    def start_s(self, index: int) -> float:
        """When PHASES[index] begins, counted from the start of the sync pattern."""
        return phase_start_ms(index, round(1000 * self.phase_s), round(1000 * self.settle_s)) / 1000

    @property
    def duration_s(self) -> float:
        return self.start_s(len(PHASES))
