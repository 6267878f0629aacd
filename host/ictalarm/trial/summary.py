"""A trial's findings as plain values, for JSON, the terminal and the report."""

from collections import Counter
from typing import Any

from scipy.stats import binomtest

from ictalarm.trial.findings import Findings, JudgedEvent, Seizure
from ictalarm.trial.times import HOUR_S, When, describe, iso_utc

VERSION = 1
LOSSES = {
    "lead_off": "lead off",
    "signal": "flat or railed signal",
    "front_end": "front end silent",
    "samples_lost": "samples lost",
    "usb_power": "on USB power",
    "stopped": "stopped",
    "off": "off or unknown",
}


def summarise(findings: Findings) -> dict[str, Any]:
    history = findings.history
    setup, watch_h = history.setup, findings.hours["watch"]
    battery_mv = [period.battery_mv for period in history.periods if period.battery_mv]
    boots = [each.fields["cause"] for each in history.incidents if each.kind == "boot"]
    faults = [each.fields for each in history.incidents if each.kind == "fault"]
    running_s = sum(sum(period.seconds) for period in history.periods)
    timed = setup.board_kind != "virtual" and running_s
    return {
        "version": VERSION,
        "wearer": setup.wearer,
        "zone": setup.zone.key,
        "profile": setup.profile.name,
        "channels": list(setup.channels),
        "board": setup.board_kind,
        "start_utc": iso_utc(history.start_s),
        "end_utc": iso_utc(history.end_s),
        "hours": (history.end_s - history.start_s) / HOUR_S,
        "hours_on_watch": watch_h,
        "hours_muted": history.totals["muted_s"] / HOUR_S,
        "hours_lost": {use: findings.hours[use] for use in LOSSES},
        "score": _score(findings),
        "duty": {
            "stage2_fraction": history.stage2_fraction,
            "candidates_per_day": _per_day(history.totals["candidates"], watch_h),
            "warnings_per_day": _per_day(history.totals["warnings"], watch_h),
            "busy_fraction": history.totals["busy_ms"] / 1000 / running_s if timed else None,
        },
        "battery_mv": {"lowest": min(battery_mv), "last": battery_mv[-1]} if battery_mv else None,
        "drift_ppm": None if history.clock.drift is None else -1e6 * history.clock.drift,
        "restarts": dict(Counter(boots)),
        "faults": dict(Counter(each["fault"] for each in faults if each["active"])),
        "alarms": [_event(findings, each) for each in findings.alarms()],
        "marks": [_event(findings, each) for each in findings.events if each.event.kind == "mark"],
        "diary": [_seizure(findings, each) for each in findings.seizures],
        "days": [
            {"date": day.day.isoformat(), "hours_on_watch": day.hours["watch"]}
            | {"hours_lost": sum(day.hours[use] for use in LOSSES)}
            | {f"{name}_alarms": day.counts[name] for name in ("true", "false", "unsure")}
            | {name: day.counts[name] for name in ("marks", "seizures", "detected")}
            for day in findings.days
        ],
        "warnings": findings.warnings,
    }


def _score(findings: Findings) -> dict[str, Any]:
    seizures = len(findings.seizures)
    outcomes = Counter(seizure.outcome for seizure in findings.seizures)
    detected = outcomes["detected"]
    false = findings.alarms("false")
    at_night = sum(alarm.at_night for alarm in false)
    watch_h, night_h = findings.hours["watch"], findings.night_hours_on_watch
    unsure = len(findings.alarms("unsure"))
    return {
        "tolerance_s": findings.rules.tolerance_s,
        "seizures": seizures if findings.has_diary else None,
        "seizures_on_watch": sum(seizure.on_watch for seizure in findings.seizures),
        "detected": detected,
        "possibly_detected": outcomes["possible"],
        "sensitivity": detected / seizures if seizures else None,
        "sensitivity_95": (
            [float(each) for each in binomtest(detected, seizures).proportion_ci()]
            if seizures
            else None
        ),
        "true_alarms": len(findings.alarms("true")),
        "unsure_alarms": unsure,
        "false_alarms": len(false),
        "false_alarms_per_day": _per_day(len(false), watch_h),
        "false_or_unsure_per_day": _per_day(len(false) + unsure, watch_h),
        "night_from_to": [f"{each:%H:%M}" for each in findings.rules.night],
        "by_day": _part(len(false) - at_night, watch_h - night_h),
        "by_night": _part(at_night, night_h),
    }


def _part(false_alarms: int, hours: float) -> dict[str, Any]:
    return {
        "hours_on_watch": hours,
        "false_alarms": false_alarms,
        "false_alarms_per_day": _per_day(false_alarms, hours),
    }


def _per_day(count: int, hours_on_watch: float) -> float | None:
    return count * 24 / hours_on_watch if hours_on_watch * HOUR_S >= 1 else None


def _times(findings: Findings, when: When) -> dict[str, Any]:
    """A range has no `utc` and no `time_s`, so that no program can take it for exact."""
    return {
        "local": describe(when, findings.history.setup.zone),
        "utc": iso_utc(when.middle_s) if when.exact else None,
        "time_s": round(when.middle_s - findings.history.start_s, 1) if when.exact else None,
        "earliest_utc": iso_utc(when.earliest_s // 1),
        "latest_utc": iso_utc(-(-when.latest_s // 1)),
    }


def _event(findings: Findings, judged: JudgedEvent) -> dict[str, Any]:
    event = judged.event
    return {
        "number": event.number,
        **_times(findings, judged.when),
        "verdict": judged.judgement.verdict,
        "reason": judged.judgement.reason,
        "note": judged.review.note if judged.review else "",
        "cancelled": event.cancelled,
        "muted": bool(event.record.fields.get("muted")),
        "has_eeg": bool(event.eeg_places),
    }


def _seizure(findings: Findings, seizure: Seizure) -> dict[str, Any]:
    return {
        **_times(findings, seizure.entry.when),
        "duration_s": seizure.entry.duration_s,
        "outcome": seizure.outcome,
        "alarm": seizure.alarm.number if seizure.alarm else None,
        "on_watch": seizure.on_watch,
        "note": seizure.entry.note,
    }
