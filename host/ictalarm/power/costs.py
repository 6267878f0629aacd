"""From a trace's phases and markers to what the work costs and how long a cell lasts."""

from dataclasses import dataclass

from ictalarm.power.result import BatteryLife, BoardCount, Cost, Saving, Stretch, Usage
from ictalarm_shared.profile import BLOCK_SAMPLES, BOARD_RATES_HZ

SECONDS_PER_DAY = 86_400
USUAL_BLOCK_S = BLOCK_SAMPLES / BOARD_RATES_HZ[0]
# How long an alarm sounds if nobody cancels it.
ALARM_S = 120
# A wake's first pulse looks back and is the longest, so the others cannot stand in for it.
_WHOLE_SHARE = 0.95


@dataclass(frozen=True, kw_only=True)
class Costs:
    stage1_block: Cost | None
    stage2_block: Cost | None
    wake: Cost | None
    blocks_per_wake: float = 1.0


def cost(
    extra_uc: float,
    supply_v: float | None,
    *,
    duration_ms: float | None = None,
    rest_ma: float = 0,
) -> Cost:
    charge_uc = None if duration_ms is None else extra_uc + rest_ma * duration_ms
    return Cost(
        extra_charge_uc=extra_uc,
        extra_energy_uj=extra_uc * supply_v if supply_v else None,
        duration_ms=duration_ms,
        charge_uc=charge_uc,
        energy_uj=charge_uc * supply_v if supply_v and charge_uc is not None else None,
    )


def costs_from_markers(stretches: dict[str, Stretch], supply_v: float | None) -> Costs:
    """Each cost from the phase that isolates it, else from the whole trace."""

    def pulse(stage: str, *names: str, per_wake: bool = False) -> Cost | None:
        for stretch in (stretches[name] for name in names if name in stretches):
            marker = getattr(stretch, stage)
            if per_wake and marker and marker.whole_pulses < _WHOLE_SHARE * marker.pulses:
                return None
            if marker and marker.pulse_ms and stretch.rest_ma is not None:
                duration_ms = marker.pulse_ms * (marker.pulses / marker.groups if per_wake else 1)
                extra_uc = (marker.mean_ma - stretch.rest_ma) * duration_ms
                return cost(extra_uc, supply_v, duration_ms=duration_ms, rest_ma=stretch.rest_ma)
        return None

    waking = stretches.get("cascade") or stretches.get("whole trace")
    woken = waking and waking.stage2
    return Costs(
        stage1_block=pulse("stage1", "stage1", "cascade", "whole trace"),
        stage2_block=pulse("stage2", "always_on", "cascade", "whole trace"),
        wake=pulse("stage2", "cascade", "whole trace", per_wake=True),
        blocks_per_wake=woken.pulses / woken.groups if woken and woken.groups else 1,
    )


def costs_from_phases(
    phases: dict[str, Stretch], cascade: BoardCount | None, block_s: float, supply_v: float | None
) -> Costs:
    """Without markers, each cost is the difference between two phases' means."""

    def difference(working: str, base: str, seconds: float) -> Cost | None:
        if working not in phases or base not in phases:
            return None
        return cost(1000 * (phases[working].mean_ma - phases[base].mean_ma) * seconds, supply_v)

    wake, blocks_per_wake = None, 1.0
    if cascade and cascade.wakes:
        wake = difference("cascade", "stage1", block_s * cascade.blocks / cascade.wakes)
        blocks_per_wake = cascade.stage2_blocks / cascade.wakes
    return Costs(
        stage1_block=difference("stage1", "acquisition", block_s),
        stage2_block=difference("always_on", "stage1", block_s),
        wake=wake,
        blocks_per_wake=blocks_per_wake,
    )


def stage2_ma(costs: Costs, usage: Usage, block_s: float) -> float | None:
    """What stage 2 adds to the mean current at this usage."""
    wake = costs.wake or costs.stage2_block
    if wake is None:
        return None
    wakes_per_s = usage.candidates_per_hour / 3600
    extra_ua = wakes_per_s * wake.extra_charge_uc
    # A wearer's wakes may be longer or shorter than the trace's.
    if usage.stage2_fraction is not None and costs.stage2_block:
        counted_per_s = wakes_per_s * (costs.blocks_per_wake if costs.wake else 1)
        more_per_s = usage.stage2_fraction / block_s - counted_per_s
        extra_ua += more_per_s * costs.stage2_block.extra_charge_uc
    return max(extra_ua, 0) / 1000


def alarms_ma(extra_ma: float, usage: Usage) -> float:
    return extra_ma * usage.alarms_per_day * ALARM_S / SECONDS_PER_DAY


def saving(always_on_ma: float, cascade_ma: float) -> Saving | None:
    if always_on_ma <= 0:
        return None
    saved_ma = always_on_ma - cascade_ma
    return Saving(
        always_on_ma=always_on_ma,
        cascade_ma=cascade_ma,
        saved_ma=saved_ma,
        fraction=saved_ma / always_on_ma,
    )


def battery_life(capacity_mah: float, mean_ma: float, basis: str) -> BatteryLife | None:
    if mean_ma <= 0:
        return None
    hours = capacity_mah / mean_ma
    return BatteryLife(capacity_mah=capacity_mah, mean_ma=mean_ma, hours=hours, basis=basis)
