"""`power run` with a PPK2 stand-in. The board here is only its files."""

import json
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from ictalarm.boards.pinmap import load_pinmap
from ictalarm.cli import main
from ictalarm.power import board_side, run
from ictalarm.power.plan import Schedule
from ictalarm.power.stimulus import QUIET_ORDER, stimulus_uv, waking_order
from ictalarm.profiles import load_profile, to_text
from ictalarm.reference.run import run_reference
from ictalarm_shared.power_plan import PLAN_FILE, STIMULUS_FILE
from ictalarm_shared.profile import BLOCK_SAMPLES
from support.ppk2_stand_in import Ppk2StandIn


@pytest.mark.parametrize("name", ["default", "area+spe", "area+ratio", "mwc+spe"])
def test_the_stimulus_wakes_stage_2_and_its_quiet_part_does_not(name):
    profile = load_profile(name)
    blocks_uv = stimulus_uv(2).reshape(2, -1, BLOCK_SAMPLES)
    quiet_uv = blocks_uv[:, QUIET_ORDER * 12].reshape(2, -1)
    waking_uv = blocks_uv[:, waking_order(profile, 17)].reshape(2, -1)
    assert run_reference(profile, 2, [quiet_uv]).candidates == 0
    assert run_reference(profile, 2, [quiet_uv, waking_uv]).candidates > 0


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is on a pty")
class TestRun:
    @pytest.fixture
    def files(self, monkeypatch):
        pytest.importorskip("ppk2lab")
        files = {
            "/profile.json": to_text(load_profile("area+spe")).encode(),
            "/pinmap.json": json.dumps(load_pinmap("pico") | {"supply_limit_mv": 3300}).encode(),
        }
        store = SimpleNamespace(
            read=files.get, write=files.__setitem__, remove=lambda path: files.pop(path, None)
        )
        board = SimpleNamespace(name="The board", kind="emulator")
        monkeypatch.setattr(run, "open_board", lambda spec: nullcontext(board))
        for module in (run, board_side):
            monkeypatch.setattr(module, "board_files", lambda board: nullcontext(store))
        monkeypatch.setattr(run, "BOOT_ALLOWANCE_S", 0.3 - Schedule(phase_s=5.12).duration_s)
        return files

    @pytest.fixture
    def meter(self):
        with Ppk2StandIn(lambda times_s: (np.full(len(times_s), 4000), 0)) as device:
            yield device

    @pytest.fixture
    def power_run(self, meter, tmp_path):
        flags = ["--meter", f"ppk2:{meter.port}", "--out", str(tmp_path), "--phase-seconds", "5"]
        return lambda *more: main(["power", "run", *flags, "--yes", "--json", *more])

    def test_a_board_that_never_ran_the_plan_still_leaves_a_result(
        self, files, meter, power_run, capsys
    ):
        assert power_run() == 0
        printed = capsys.readouterr()
        result = json.loads(printed.out)
        assert (result["mean_ma"], result["supply_v"]) == pytest.approx((4, 3.3), rel=0.001)
        assert "No phase was found" in printed.err and "holds no count" in printed.err
        assert meter.supplied_mv == {3300}
        assert not files.keys() & {PLAN_FILE, STIMULUS_FILE}
        assert power_run() == 2
        assert "holds a session" in capsys.readouterr().err

    def test_too_high_a_voltage_reaches_neither_meter_nor_board(self, files, meter, power_run):
        assert power_run("--voltage", "3.7") == 2
        assert (meter.vdd_mv, meter.supplied_mv) == (5000, set())
        assert PLAN_FILE not in files

    def test_a_meter_unplugged_midway_leaves_what_it_gave(
        self, files, meter, power_run, tmp_path, capsys
    ):
        meter.unplug_at = 25_000
        assert power_run() == 3
        assert "power pull" in capsys.readouterr().err
        assert main(["power", "analyze", str(tmp_path), "--json"]) == 0
        result = json.loads(capsys.readouterr().out)
        assert result["mean_ma"] == pytest.approx(4, rel=0.001)
        assert "The session was cut short." in result["warnings"]
        assert main(["power", "pull", str(tmp_path)]) == 3
        assert PLAN_FILE not in files

    def test_a_board_that_was_never_flashed_is_told_to_be(self, files, power_run, capsys):
        files.clear()
        assert power_run() == 3
        assert "ictalarm flash" in capsys.readouterr().err
