"""Current without a meter: counted cycles, priced with published currents."""

from ictalarm.boards.pinmap import PinMap
from ictalarm.errors import InputError
from ictalarm.power import costs, published
from ictalarm.power.result import Cost, PowerResult, Share, Usage
from ictalarm.power.usage import Workload
from ictalarm_shared.profile import MAX_CHANNELS

BUDGET_CYCLES_PER_CHANNEL = 150_000


def estimate(
    pinmap: PinMap,
    workload: Workload | None,
    usage: Usage | None,
    *,
    capacity_mah: float,
    supply_v: float | None = None,
    front_end_ma: float | None = None,
    alarm_ma: float | None = None,
) -> PowerResult:
    """`front_end_ma` and `alarm_ma` replace the published figures."""
    board = published.BOARDS.get(pinmap["chip"])
    if board is None:
        raise InputError(
            f"No currents are published here for the chip '{pinmap['chip']}', only for "
            f"{', '.join(published.BOARDS)}. Measure it with ictalarm power run."
        )
    supply_v = supply_v or published.CELL_V
    warnings = []
    if workload is None:
        workload = Workload(
            source="assumed, not counted: the cycle budget for two channels",
            cycles_per_second=MAX_CHANNELS * BUDGET_CYCLES_PER_CHANNEL,
        )
        warnings.append(
            "No cycles were counted, so computing is taken at its budget. For a count, give the "
            "folder of a replay on pico:IMAGE.uf2 or on a real board."
        )
    clock_hz = pinmap["clock_hz"] or board.clocks_hz[-1]
    if workload.cycles_per_second > clock_hz:
        raise InputError(
            f"{workload.cycles_per_second:,.0f} cycles a second do not fit a clock of "
            f"{clock_hz / 1e6:g} MHz. Raise clock_hz in the pin map, or choose a cheaper profile."
        )
    rest_ma, busy_ma = board.at(clock_hz, supply_v)
    ma_per_hz = (busy_ma - rest_ma) / clock_hz
    front_end, alarm = _front_end(pinmap, front_end_ma), _alarm(pinmap, alarm_ma)
    floor_ma = rest_ma + front_end.ma

    def priced(cycles: float | None) -> Cost | None:
        if not cycles:
            return None
        extra_uc, duration_ms = 1000 * cycles * ma_per_hz, 1000 * cycles / clock_hz
        return costs.cost(extra_uc, supply_v, duration_ms=duration_ms, rest_ma=floor_ma)

    cascade_ma = floor_ma + workload.cycles_per_second * ma_per_hz
    phases_ma = {"idle": rest_ma, "cascade": cascade_ma, "alarm": cascade_ma + alarm.ma}
    if workload.stage1_per_block:
        quiet_ma = phases_ma["stage1"] = cascade_ma - workload.stage2_per_second * ma_per_hz
        stage1_hz = workload.stage1_per_block / workload.block_s
        phases_ma["acquisition"] = quiet_ma - stage1_hz * ma_per_hz
        if workload.stage2_per_block:
            stage2_hz = min(workload.stage2_per_block / workload.block_s, clock_hz)
            phases_ma["always_on"] = quiet_ma + stage2_hz * ma_per_hz

    alarms = f"{usage.alarms_per_day:.3g} a day" if usage else "none counted"
    breakdown = [
        Share(name="chip floor", mean_ma=rest_ma, basis=f"{clock_hz / 1e6:g} MHz; {board.source}"),
        Share(name="front end", mean_ma=front_end.ma, basis=front_end.source),
        Share(
            name="computing",
            mean_ma=cascade_ma - floor_ma,
            basis=f"{workload.cycles_per_second:,.0f} cycles a second, {workload.source}",
        ),
        Share(
            name="alarms",
            mean_ma=costs.alarms_ma(alarm.ma, usage) if usage else 0,
            basis=f"{alarms}, {costs.ALARM_S} s each at {alarm.ma:.0f} mA ({alarm.source})",
        ),
    ]
    total_ma = sum(share.mean_ma for share in breakdown)
    wakes_per_s = usage.candidates_per_hour / 3600 if usage else 0
    basis = usage.basis if usage else "with no alarms"
    return PowerResult(
        estimate=True,
        origin=f"An estimate for {pinmap['board']} from cycles and published currents. "
        "Nothing was measured.",
        mean_ma=total_ma,
        supply_v=supply_v,
        estimated_phases_ma=phases_ma,
        breakdown=breakdown,
        stage1_block=priced(workload.stage1_per_block),
        stage2_block=priced(workload.stage2_per_block),
        wake=priced(workload.stage2_per_second / wakes_per_s if wakes_per_s else None),
        usage=usage,
        saving=costs.saving(phases_ma.get("always_on", 0), cascade_ma),
        battery=costs.battery_life(capacity_mah, total_ma, basis),
        warnings=warnings + (usage.doubts if usage else []),
    )


def _front_end(pinmap: PinMap, given_ma: float | None) -> published.PartCurrent:
    kind = pinmap["front_end"]["kind"]
    if given_ma is not None:
        return published.PartCurrent(given_ma, "as given")
    if kind not in published.FRONT_ENDS:
        raise InputError(f"What does your {kind} front end draw? Answer with --front-end-ma.")
    return published.FRONT_ENDS[kind]


def _alarm(pinmap: PinMap, given_ma: float | None) -> published.PartCurrent:
    if given_ma is not None:
        return published.PartCurrent(given_ma, "as given")
    parts = [p for name, p in published.ALARM_PARTS.items() if pinmap["pins"][name] is not None]
    share = published.ALARM_ON_SHARE
    sources = "; ".join([*(part.source for part in parts), f"on {share:.0%} of the time"])
    return published.PartCurrent(share * sum(part.ma for part in parts), sources)
