"""From a trace's phases and markers to what the work costs and how long a cell lasts."""

from dataclasses import dataclass

from ictalarm.power.result import BatteryLife, BoardCount, Cost, Saving, Stretch, Usage

SECONDS_PER_DAY = 86_400


@dataclass(frozen=True, kw_only=True)
class Costs:
    stage1_block: Cost | None
    stage2_block: Cost | None
    wake: Cost | None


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
            if marker and marker.pulse_ms and stretch.rest_ma is not None:
                duration_ms = marker.pulse_ms * (marker.pulses / marker.groups if per_wake else 1)
                extra_uc = (marker.mean_ma - stretch.rest_ma) * duration_ms
                return cost(extra_uc, supply_v, duration_ms=duration_ms, rest_ma=stretch.rest_ma)
        return None

    return Costs(
        stage1_block=pulse("stage1", "stage1", "cascade", "whole trace"),
        stage2_block=pulse("stage2", "always_on", "cascade", "whole trace"),
        wake=pulse("stage2", "cascade", "whole trace", per_wake=True),
    )


def costs_from_phases(
    phases: dict[str, Stretch], cascade: BoardCount | None, block_s: float, supply_v: float | None
) -> Costs:
    """Without markers, each cost is the difference between two phases' means."""

    def difference(working: str, base: str, seconds: float) -> Cost | None:
        if working not in phases or base not in phases:
            return None
        return cost(1000 * (phases[working].mean_ma - phases[base].mean_ma) * seconds, supply_v)

    wake = None
    if cascade and cascade.wakes:
        wake = difference("always_on", "stage1", block_s * cascade.stage2_blocks / cascade.wakes)
    return Costs(
        stage1_block=difference("stage1", "acquisition", block_s),
        stage2_block=difference("always_on", "stage1", block_s),
        wake=wake,
    )


def stage2_ma(costs: Costs, usage: Usage, block_s: float) -> float | None:
    """What stage 2 adds to the mean current at this usage."""
    # A wearer's wakes need not last as long as the stimulus's, so blocks are the better count.
    if usage.stage2_fraction is not None and costs.stage2_block:
        return usage.stage2_fraction * costs.stage2_block.extra_charge_uc / block_s / 1000
    if per_wake := costs.wake or costs.stage2_block:
        return usage.candidates_per_hour / 3600 * per_wake.extra_charge_uc / 1000
    return None


def alarms_ma(extra_ma: float, usage: Usage, alarm_s: float) -> float:
    return extra_ma * usage.alarms_per_day * alarm_s / SECONDS_PER_DAY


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
