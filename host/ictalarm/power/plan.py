"""The timed phases that a board is taken through."""

from dataclasses import dataclass

from ictalarm.errors import InputError
from ictalarm_shared.power_plan import PHASES, phase_start_ms

MIN_PHASE_S, MAX_PHASE_S = 2, 600


@dataclass(frozen=True, kw_only=True)
class Schedule:
    phase_s: float
    settle_s: float = 3.0
    """Before each phase, for the board to set it up and raise its flags."""

    def __post_init__(self) -> None:
        if not MIN_PHASE_S <= self.phase_s <= MAX_PHASE_S:
            raise InputError(
                f"A phase lasts {MIN_PHASE_S} to {MAX_PHASE_S} s, not {self.phase_s:g} s."
            )

    def start_s(self, index: int) -> float:
        """When PHASES[index] begins, counted from the start of the sync pattern."""
        return phase_start_ms(index, round(1000 * self.phase_s), round(1000 * self.settle_s)) / 1000

    @property
    def duration_s(self) -> float:
        return self.start_s(len(PHASES))
