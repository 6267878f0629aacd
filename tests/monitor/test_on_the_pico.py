"""The wearable on unmodified firmware, with EEG through the ADS1292 model."""

import random
import re

import numpy as np
import pytest

from ictalarm.boards.flashing.repl import Repl
from ictalarm.boards.link import Link
from ictalarm.devicelog import eeg_uv, record_in
from ictalarm.recordings import load_labels, open_recording
from support.power_cuts import cut_power_in_writes
from support.wearable import PicoWearable, ask, first_pips, notices, pull, pulses

pytestmark = pytest.mark.pico

IMAGES = ["micropython.uf2", "circuitpython10.uf2"]
RECORD = "eeg/chbmit-onset/sub-chb01/ses-01/eeg/sub-chb01_ses-01_task-szMonitoring_run-01_eeg.edf"
LEAD_IN_S = 20
BOOT_S = 30
BROWNOUT = 1  # in CircuitPython's safe_mode.h


@pytest.fixture(scope="module", params=IMAGES)
def worn(request, firmware_dir, profile):
    """One board for all of an image's tests, as a boot takes the emulator long."""
    return PicoWearable(firmware_dir / request.param, profile)


def test_with_no_host_a_seizure_sounds_a_lifted_lead_pips_and_all_is_logged(worn, data_dir):
    recording = open_recording(data_dir / RECORD)
    onset_s = load_labels(recording).seizures[0].onset_s
    samples_uv = recording.read_uv(250, onset_s - LEAD_IN_S, recording.duration_s)
    worn.chip.play(samples_uv.T.tolist())
    assert worn.run(BOOT_S, lambda: worn.chip.samples_played)
    started_s = worn.pico.time_s
    worn.run(LEAD_IN_S)
    assert worn.run(20, lambda: pulses(worn.edges, "buzzer", started_s + 5))
    buzzer_s = pulses(worn.edges, "buzzer", started_s + 5)[0][0]
    assert started_s + LEAD_IN_S < pulses(worn.edges, "motor")[0][0] < buzzer_s - 1

    worn.run(2)
    worn.press()
    worn.run(2)
    lifted_s, worn.chip.leads_off = worn.pico.time_s, {"1P"}
    worn.run(8)
    worn.chip.leads_off = set()
    assert first_pips(worn.edges, lifted_s) == ".."
    assert (worn.chip.frames_unread, worn.chip.violations) == (0, [])

    records = pull(worn.board)
    assert [each.text for each in pull(worn.board, "exception")] == []
    assert worn.chip.frames_unread == 0
    events = [each for each in records if each.kind not in ("status", "eeg")]
    kinds = ["boot", "alarm", "button", "alarm_end", "fault"]
    assert [each.kind for each in events][:5] == kinds
    assert (events[2].fields["action"], events[4].fields["fault"]) == ("cancel", "lead_off")
    assert [each.uptime_s for each in notices(worn.uart, *kinds)][:5] == [
        each.uptime_s for each in events[:5]
    ]
    eeg = [each for each in records if each.kind == "eeg"]
    excerpt_uv = eeg_uv(eeg)[1, 16 : 30 * 64]
    first = (eeg[0].fields["block"] - first_block(events[1], buzzer_s - started_s)) * 256
    assert np.corrcoef(excerpt_uv, samples_uv[1, first::4][16 : 30 * 64])[0, 1] > 0.97


def first_block(alarm, alarm_s):
    """The board's number for the recording's first block."""
    return alarm.fields["block"] + 1 - int(alarm_s / 1.024)


def test_usb_power_stops_the_watch_but_not_the_link(worn):
    worn.run(BOOT_S, lambda: worn.edges)
    worn.bench.set_usb_power(True)
    worn.run(4)
    beat = record_in(ask(Link(worn.board), "watch")).fields
    worn.bench.set_usb_power(False)
    assert ("usb_power" in beat["faults"], beat["state"]) == (True, "off_watch")


def test_the_watchdog_restarts_a_hung_board(worn):
    worn.run(BOOT_S, lambda: worn.edges)
    boot = ask(Link(worn.board), "watch")["boot"]
    worn.hang()
    assert worn.run(9, lambda: worn.pico.watchdog_resets)
    worn.await_watch()
    last = pull(worn.board, "boot")[-1]
    assert (last.boot, last.fields["cause"]) == (boot + 1, "watchdog")


def test_seeded_power_cuts_within_writes_lose_no_record(worn):
    """benchmarks/wearable.py makes twenty of them."""
    worn.run(BOOT_S, lambda: worn.edges)
    cuts = list(cut_power_in_writes(worn, 1, random.Random(0)))
    assert [(cut.flash_step, cut.lost) for cut in cuts] == [("erase", 0)]


def test_circuitpython_leaves_the_safe_mode_that_a_brownout_causes(firmware_dir, profile):
    worn = PicoWearable(firmware_dir / "circuitpython10.uf2", profile)
    worn.await_watch()
    repl, ram = Repl(worn.board.port, 180), worn.pico.mcu.sram
    repl.enter()
    repl.run("import microcontroller as m; m.on_next_reset(m.RunMode.SAFE_MODE)")
    # The runtime keeps its reason through a reset in one word, between two guard bytes.
    (saved,) = [at for at in re.finditer(rb"\xaf[^\0]\0\xad", bytes(ram)) if at.start() % 4 == 0]
    ram[saved.start() + 1] = BROWNOUT
    worn.pico.reset()
    worn.await_watch()
    assert worn.pico.watchdog_resets == 1


def test_ctrl_c_leaves_a_quiet_board_that_the_watchdog_lets_be(worn):
    worn.run(BOOT_S, lambda: worn.edges)
    resets, repl = worn.pico.watchdog_resets, Repl(worn.board.port, 180)
    repl.enter()
    repl.start("import time; time.sleep(100)")
    assert not worn.pico.mcu.watchdog.timer.enable
    assert worn.pico.watchdog_resets == resets
    assert not any({edge.output: edge.on for edge in worn.edges}.values())
