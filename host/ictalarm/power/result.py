"""The figures of one analysis or estimate, and their stored form."""

from dataclasses import asdict, dataclass, field
from typing import Any

FORMAT = "ictalarm-power-result"
VERSION = 1
FILE = "result.json"
REFERENCE_CELL_MAH = 1000.0


@dataclass(frozen=True, kw_only=True)
class MarkerFigures:
    duty: float
    """The share of the time that the marker was high."""
    mean_ma: float
    """While it was."""
    pulses: int
    whole_pulses: int
    """Those that no long gap or end of the stretch cut. Only they give `pulse_ms`."""
    groups: int
    """Runs of pulses in consecutive blocks. For stage 2 these are its wakes."""
    pulse_ms: float | None


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """A phase, or the whole trace."""

    name: str
    start_s: float
    duration_s: float
    mean_ma: float
    peak_ma: float
    samples: int
    gaps: int
    lost_s: float
    rest_ma: float | None = None
    """With both markers low."""
    stage1: MarkerFigures | None = None
    stage2: MarkerFigures | None = None


@dataclass(frozen=True, kw_only=True)
class Cost:
    """One piece of work. `extra` is what it adds to resting for the same time."""

    extra_charge_uc: float
    extra_energy_uj: float | None
    duration_ms: float | None = None
    charge_uc: float | None = None
    energy_uj: float | None = None


@dataclass(frozen=True, kw_only=True)
class BoardCount:
    """What the board itself counted in one phase."""

    blocks: int
    wakes: int
    stage2_blocks: int
    stage1_duty: float
    stage2_duty: float
    lost_samples: int


@dataclass(frozen=True, kw_only=True)
class Usage:
    """How often a wearer's EEG wakes stage 2 and sounds the alarm."""

    source: str
    candidates_per_hour: float
    stage2_fraction: float | None = None
    """The share of blocks in which stage 2 ran."""
    alarms_per_day: float = 0.0
    hours: float | None = None
    """Of the EEG behind these rates."""

    @property
    def doubts(self) -> list[str]:
        if self.hours is None or self.hours >= (24 if self.alarms_per_day else 1):
            return []
        return [
            f"The battery life takes {self.hours:.2g} h of EEG to stand for every day, with its "
            "alarms. Give a longer replay or a trial."
        ]

    @property
    def basis(self) -> str:
        return (
            f"with {self.candidates_per_hour:.3g} candidates an hour and "
            f"{self.alarms_per_day:.3g} alarms a day, as in {self.source}"
        )


@dataclass(frozen=True, kw_only=True)
class Saving:
    always_on_ma: float
    cascade_ma: float
    saved_ma: float
    fraction: float


@dataclass(frozen=True, kw_only=True)
class BatteryLife:
    capacity_mah: float
    mean_ma: float
    hours: float
    basis: str


@dataclass(frozen=True, kw_only=True)
class Share:
    """One line of an estimate."""

    name: str
    mean_ma: float
    basis: str


@dataclass(frozen=True, kw_only=True)
class PowerResult:
    estimate: bool
    origin: str
    """Where the figures came from, in a sentence."""
    mean_ma: float
    """Of the whole trace, or the estimate's total."""
    supply_v: float | None
    trace: Stretch | None = None
    phases: list[Stretch] = field(default_factory=list)
    phases_from: str | None = None
    board_count: dict[str, BoardCount] = field(default_factory=dict)
    estimated_phases_ma: dict[str, float] = field(default_factory=dict)
    breakdown: list[Share] = field(default_factory=list)
    stage1_block: Cost | None = None
    stage2_block: Cost | None = None
    wake: Cost | None = None
    usage: Usage | None = None
    saving: Saving | None = None
    battery: BatteryLife | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def charge_mc(self) -> float | None:
        """Over the whole trace, with gaps taken at the mean."""
        return self.trace.mean_ma * self.trace.duration_s if self.trace else None

    @property
    def energy_mj(self) -> float | None:
        return self.charge_mc * self.supply_v if self.charge_mc and self.supply_v else None

    def to_json(self) -> dict[str, Any]:
        totals = {"charge_mc": self.charge_mc, "energy_mj": self.energy_mj}
        return {"format": FORMAT, "version": VERSION, **asdict(self), **totals}
