"""What a calibration aims at."""

from dataclasses import dataclass

DEFAULT_BUDGET_PER_DAY = 1.0


@dataclass(frozen=True)
class Goal:
    """With no budget: the distance to the ideal point if there are seizures, else one a day."""

    budget_per_day: float | None = None
    refit: bool = False  # also replace weights that the profile already has
    other_stages: bool = False  # also try the second stages of the built-in cascades

    def budget_for(self, seizures: int) -> float | None:
        return self.budget_per_day or (None if seizures else DEFAULT_BUDGET_PER_DAY)
