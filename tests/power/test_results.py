"""From traces and cycle counts to costs, savings and battery life, through the command line."""

import json

import numpy as np
import pytest

from ictalarm.boards.pinmap import load_pinmap
from ictalarm.cli import main
from ictalarm.power.costs import ALARM_S
from ictalarm.power.estimate import estimate
from ictalarm.power.plan import Schedule
from ictalarm.power.published import ALARM_ON_SHARE
from ictalarm.power.result import BoardCount
from ictalarm.power.session import Session
from ictalarm.power.trace import Chunk, Trace
from ictalarm.power.usage import read_usage
from ictalarm.trial import trial_duty
from support import power_traces as made

SCHEDULE = Schedule(phase_s=6 * made.BLOCK_S, settle_s=1)
TIMELINE = made.session_timeline(SCHEDULE)
STAGE1_UC, STAGE2_UC = made.STAGE1_UA * 0.006, made.STAGE2_UA * 0.09


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def power(capsys):
    def run(*arguments, status=0):
        assert main(["power", *map(str, arguments), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return run


def session_file(path, timeline=TIMELINE, scale=1):
    current_ua, *markers = made.record(timeline, 5000)
    return made.write_ppk2(path, [(scale * current_ua, *markers)], rate_hz=5000)


def replay_folder(path, *, cycles=True):
    """An hour of two channels with 36 wakes of 3 blocks each, and one alarm."""
    fraction = 108 * made.BLOCK_S / 3600
    stage2_hz = 2_000_000 * fraction / made.BLOCK_S
    stages = [
        {"awake_fraction": 1.0, "cycles_per_second": 50_000},
        {"awake_fraction": fraction, "cycles_per_second": stage2_hz},
    ]
    summary = {
        "format": "ictalarm-run",
        "version": 1,
        "recording": {
            "name": "a.edf",
            "synthetic": False,
            "channels": ["F7-T7", "F8-T8"],
            "duration_s": 3700,
            "gap_s": 100,
        },
        "alarms": [{"time_s": 5}],
        "board": {"kind": "emulator", "runtime": "micropython"},
        "profile": {"name": "area+spe", "rate_hz": 250},
        "duty": {
            "candidates": 36,
            "stage2_fraction": fraction,
            "stages": stages,
            "cycles_per_second": 50_000 + stage2_hz if cycles else None,
        },
    }
    path.mkdir()
    (path / "summary.json").write_text(json.dumps(summary))
    return path


def test_an_ordinary_log_gives_charge_energy_battery_life_and_a_report(tmp_path, power):
    log = tmp_path / "log & more.csv"
    log.write_text(
        "Time (s),Current (mA)\n" + "".join(f"{i},{2 + i % 2 * 4}\n" for i in range(100))
    )
    result = power("analyze", log, "--voltage", 3, "--battery-mah", 400, "--out", "out")
    assert (result["mean_ma"], result["trace"]["peak_ma"]) == pytest.approx((4, 6))
    assert (result["charge_mc"], result["energy_mj"]) == pytest.approx((400, 1200))
    assert result["battery"]["hours"] == pytest.approx(100)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "<svg" in page and "log &amp; more.csv" in page


def test_a_session_gives_each_cost_and_the_life_at_a_replays_rate(tmp_path, power):
    usage = replay_folder(tmp_path / "run")
    result = power("analyze", session_file(tmp_path / "a.ppk2"), "--voltage", 4, "--usage", usage)
    assert result["stage1_block"]["extra_charge_uc"] == pytest.approx(STAGE1_UC, rel=0.001)
    assert result["stage1_block"]["energy_uj"] == pytest.approx(4 * 12.5 * 6, rel=0.001)
    assert result["wake"]["extra_energy_uj"] == pytest.approx(4 * 2 * STAGE2_UC, rel=0.001)
    worn_ma = TIMELINE.mean_ma("stage1") + 108 / 3600 * STAGE2_UC / 1000
    alarms_ma = (TIMELINE.mean_ma("alarm") - TIMELINE.mean_ma("stage1")) * ALARM_S / 3600
    assert result["battery"]["mean_ma"] == pytest.approx(worn_ma + alarms_ma, rel=1e-5)
    saved_ma = TIMELINE.mean_ma("always_on") - worn_ma
    assert result["saving"]["saved_ma"] == pytest.approx(saved_ma, rel=0.001)


def test_markers_without_phases_still_give_costs_a_saving_and_a_life(tmp_path, power):
    stage1 = [(at + 0.1, at + 0.106) for at in np.arange(20) * made.BLOCK_S]
    stage2 = [(stop + 0.001, stop + 0.091) for _, stop in stage1[3:5] + stage1[12:14]]
    timeline = made.Timeline(stage1, stage2, {}, [], 20 * made.BLOCK_S)
    path = session_file(tmp_path / "a.ppk2", timeline)
    result = power("analyze", path, "--usage", replay_folder(tmp_path / "run"))
    assert result["wake"]["extra_charge_uc"] == pytest.approx(2 * STAGE2_UC, rel=0.001)
    assert result["wake"]["energy_uj"] is None
    quiet_ma = 11 + STAGE1_UC / made.BLOCK_S / 1000
    always_on_ma = quiet_ma + STAGE2_UC / made.BLOCK_S / 1000
    assert result["saving"]["always_on_ma"] == pytest.approx(always_on_ma, rel=1e-5)
    assert result["battery"]["mean_ma"] == pytest.approx(quiet_ma + 0.03e-3 * STAGE2_UC, rel=1e-5)


def test_a_wake_that_a_long_gap_cut_is_not_priced(tmp_path, power):
    woken_s = next(
        rise
        for rise, _ in TIMELINE.stage2
        if TIMELINE.phases["cascade"][0] + 1 < rise < TIMELINE.phases["cascade"][1] - 1
    )
    samples = made.record(TIMELINE, 5000, gaps=[(woken_s + 0.05, woken_s + 0.2)])
    result = power("analyze", made.write_ppk2(tmp_path / "a.ppk2", [samples], rate_hz=5000))
    assert result["wake"] is None
    assert "cost of a wake" in result["warnings"][-1]


def test_a_candidate_rate_that_cannot_be_applied_is_said_so(tmp_path, power):
    (tmp_path / "a.csv").write_text("s,mA\n0,5\n1,5\n")
    result = power("analyze", "a.csv", "--usage", replay_folder(tmp_path / "run"))
    assert "was not applied" in result["warnings"][0]
    assert result["battery"]["basis"] == "the trace's mean"


def stored_session(folder, trace, rate_hz, stage2_duty):
    count = BoardCount(
        blocks=6,
        wakes=1,
        stage2_blocks=2,
        stage1_duty=0.0058,
        stage2_duty=stage2_duty,
        lost_samples=0,
    )
    folder.mkdir()
    session = Session(
        folder=folder,
        plan_id="1",
        started_utc="noon",
        board_kind="emulator",
        board="Pico",
        profile="p",
        block_s=made.BLOCK_S,
        schedule=SCHEDULE,
        meter="stand-in",
        rate_hz=rate_hz,
        supply_v=3.7,
        board_count={"cascade": count},
    )
    session.record(trace, lambda seconds: None)
    return folder


def test_without_markers_costs_come_from_the_differences_between_phases(tmp_path, power):
    fine_ua = made.record(TIMELINE, 6000)[0]
    current_ua = fine_ua[: len(fine_ua) // 100 * 100].reshape(-1, 100).mean(axis=1)
    trace = Trace(iter([Chunk(current_ua, 1 / 60)]))
    result = power("analyze", stored_session(tmp_path / "s", trace, 60, 0.029))
    assert result["phases_from"] == "timing"
    assert result["stage2_block"]["extra_charge_uc"] == pytest.approx(STAGE2_UC, rel=0.01)
    assert result["wake"]["extra_charge_uc"] == pytest.approx(2 * STAGE2_UC, rel=0.01)
    assert "not measured on hardware" in result["origin"]


@pytest.mark.parametrize(("counted", "doubts"), [(0.029, 0), (0.06, 1)])
def test_markers_that_contradict_the_boards_count_are_doubted(tmp_path, power, counted, doubts):
    trace = made.as_trace(*made.record(TIMELINE, 5000), rate_hz=5000)
    result = power("analyze", stored_session(tmp_path / "s", trace, 5000, counted))
    assert sum("marker wires" in warning for warning in result["warnings"]) == doubts


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "later ictalarm"), ({"rate_hz": 0}, "damaged"), ({"schedule": 1}, "damaged")],
)
def test_a_session_that_cannot_be_read_says_why(tmp_path, power, change, message):
    folder = stored_session(tmp_path / "s", Trace(iter([])), 60, 0)
    settings = json.loads((folder / "session.json").read_text())
    (folder / "session.json").write_text(json.dumps(settings | change))
    assert message in power("analyze", folder, status=2)["error"]


class TestCompare:
    def test_a_rise_above_the_limit_fails_the_job(self, tmp_path, power):
        power("analyze", session_file(tmp_path / "a.ppk2"), "--out", "before")
        after = session_file(tmp_path / "b.ppk2", scale=1.03)
        assert not power("compare", "before", after)["regression"]
        assert not power("compare", "before", after, "--fail-above", "5%")["regression"]
        assert not power("compare", after, "before", "--fail-above", 0)["regression"]
        changes = power("compare", "before", after, "--fail-above", 2, status=1)["changes"]
        assert [change["fraction"] for change in changes] == pytest.approx([0.03] * 15, rel=0.001)
        assert {c["regression"] for c in changes if c["name"].endswith("peak")} == {False}

    def test_a_dearer_stage_fails_although_the_floor_hides_it(self, tmp_path, power):
        slower = made.session_timeline(SCHEDULE, stage2_s=0.12)
        files = session_file(tmp_path / "a.ppk2"), session_file(tmp_path / "b.ppk2", slower)
        changes = power("compare", *files, "--fail-above", 5, status=1)["changes"]
        failed = [change["name"] for change in changes if change["regression"]]
        assert failed == ["stage-2 block, above rest", "wake, above rest"]

    def test_a_phase_that_has_gone_fails(self, tmp_path, power):
        short = made.session_timeline(SCHEDULE)
        short.duration_s -= 4
        files = session_file(tmp_path / "a.ppk2"), session_file(tmp_path / "b.ppk2", short)
        assert power("compare", *files, "--fail-above", 5, status=1)["regression"]

    def test_an_estimate_beside_a_trace_is_pointed_out(self, tmp_path, power):
        power("estimate", "--out", "guess")
        found = power("compare", "guess", session_file(tmp_path / "a.ppk2"))
        assert "One side is an estimate and the other is not." in found["warnings"]


class TestEstimate:
    def test_it_prices_a_replays_cycles_and_its_parts_add_up(self, tmp_path, power):
        pinmap = tmp_path / "map.json"
        front_end = {"kind": "ads1292", "sclk": 2, "mosi": 3, "miso": 4, "cs": 5, "drdy": 6}
        fields = {"format": "ictalarm-pinmap", "version": 1, "chip": "rp2040", "clock_hz": 64e6}
        pinmap.write_text(json.dumps(fields | {"front_end": front_end | {"reset": 7}}))
        run = replay_folder(tmp_path / "run")
        result = power("estimate", run, "--pinmap", pinmap, "--voltage", 5, "--alarm-ma", 60)
        ma_per_hz = (14.45 - 13.00) / 64e6
        expected = {
            "chip floor": 13.00,
            "front end": 0.28,
            "computing": 2 * (50_000 + 108 / 3600 * 2_000_000) * ma_per_hz,
            "alarms": 60 * ALARM_S / 3600,
        }
        assert {s["name"]: s["mean_ma"] for s in result["breakdown"]} == pytest.approx(expected)
        assert result["battery"]["hours"] == pytest.approx(
            result["battery"]["capacity_mah"] / sum(expected.values())
        )
        assert result["wake"]["extra_charge_uc"] == pytest.approx(1000 * 12e6 * ma_per_hz)
        assert result["estimate"] and "emulated RP2040" in result["breakdown"][2]["basis"]

    def test_a_board_without_a_clock_falls_back_on_the_budget_and_says_so(self, tmp_path, power):
        result = power("estimate", replay_folder(tmp_path / "run", cycles=False))
        assert "No cycles were counted" in result["warnings"][0]
        assert result["usage"]["candidates_per_hour"] == pytest.approx(36)

    def test_a_days_alarms_taken_from_an_hour_get_a_warning(self, tmp_path, power):
        (warning,) = power("estimate", replay_folder(tmp_path / "run"))["warnings"]
        assert "takes 1 h of EEG to stand for every day" in warning

    def test_a_trial_gives_its_own_rates(self, tmp_path):
        trial = tmp_path / "SIM01.trial"
        assert main(["trial", "simulate", str(trial), "--days", "2", "--json"]) == 0
        duty = trial_duty(trial)
        usage = read_usage(trial)
        assert usage.alarms_per_day == pytest.approx(24 * duty.alarms / usage.hours)
        assert usage.hours == pytest.approx(47, abs=2) and usage.doubts == []
        worn, idle = (
            estimate(load_pinmap("pico"), None, u, capacity_mah=500) for u in (usage, None)
        )
        assert 0.95 * idle.battery.hours < worn.battery.hours < idle.battery.hours

    def test_more_cycles_than_the_clock_has_are_refused(self, power):
        assert "do not fit" in power("estimate", "--cycles-per-second", 2e8, status=2)["error"]

    def test_every_heading_and_headline_says_that_it_is_one(self, tmp_path, capsys):
        assert main(["power", "estimate", str(replay_folder(tmp_path / "run"))]) == 0
        lines = capsys.readouterr().out.splitlines()
        starts = [lines[0], *(lines[i + 1] for i, line in enumerate(lines) if not line)][:-1]
        assert len(starts) == 5
        assert all("estimate" in line for line in starts + lines[2:5])


@pytest.mark.parametrize("board", ["virtual", "pico:image.uf2"])
def test_a_meter_on_a_board_that_draws_no_current_is_refused(power, board):
    result = power("run", "--meter", "ppk2", "--board", board, status=2)
    assert "power estimate" in result["error"]


def test_the_alarm_is_priced_as_the_board_sounds_it():
    from ictalarm_device.monitor import alarm, outputs

    on_ms = sum(duration_ms for on, duration_ms in outputs.ALARM if on)
    assert pytest.approx(on_ms / sum(step[1] for step in outputs.ALARM)) == ALARM_ON_SHARE
    assert alarm._SOUND_S == ALARM_S
