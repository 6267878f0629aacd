"""What every meter offers."""

from dataclasses import dataclass
from typing import Protocol

from ictalarm.errors import IctalarmError, InputError
from ictalarm.power.trace import DEFAULT_MARKER_INPUTS, MarkerInputs, Trace


class MeterError(IctalarmError):
    """The meter or the link to it failed."""

    exit_status = 3


@dataclass(frozen=True, kw_only=True)
class MeterSettings:
    supply_limit_v: float
    """The most that the board may be given, from its pin map."""
    supply_v: float
    """What a meter that powers the board is set to."""
    shunt_ohms: float = 0.1
    marker_inputs: MarkerInputs = DEFAULT_MARKER_INPUTS

    def __post_init__(self) -> None:
        if not 0 < self.supply_v <= self.supply_limit_v:
            raise InputError(
                f"A supply of {self.supply_v:g} V is refused: the pin map allows this board "
                f"up to {self.supply_limit_v:g} V."
            )
        if not 0 < self.shunt_ohms < 1e4:
            raise InputError(f"A shunt of {self.shunt_ohms:g} ohms is not usable; try 0.1 to 10.")


class Meter(Protocol):
    name: str
    rate_hz: float
    powers_board: bool
    """If so, recording switches the board on; if not, the user does."""

    def record(self, duration_s: float) -> Trace:
        """Samples at `rate_hz`, with NaN for each one that was dropped."""

    def supply_v(self) -> float:
        """The board's supply. Call it after recording."""
