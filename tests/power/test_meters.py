import errno
import os
import signal
import sys

import numpy as np
import pytest
import serial

from ictalarm.errors import InputError
from ictalarm.power.analysis import analyze_trace
from ictalarm.power.meters import MeterError, MeterSettings, ina, open_meter
from support.ina_stand_ins import Bus, Clock, Ina219, Ina228
from support.ppk2_stand_in import Ppk2StandIn

SETTINGS = MeterSettings(supply_limit_v=4.2, supply_v=3.7)
needs_a_pty = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is on a pty")


def bursts(times_s):
    """14 mA for the second 10 ms of every 50, marked on D0; 3 mA otherwise."""
    busy = np.floor(times_s * 100 + 1e-6) % 5 == 1
    return np.where(busy, 14_000.0, 3_000.0), busy


@needs_a_pty
class TestPpk2:
    @pytest.fixture(autouse=True)
    def library(self):
        pytest.importorskip("ppk2lab")

    @pytest.mark.parametrize("level_ua", [20, 300, 3_000, 30_000, 300_000])
    def test_each_range_is_converted_with_the_meters_own_calibration(self, level_ua):
        with (
            Ppk2StandIn(lambda t: (np.full(len(t), level_ua), 0)) as device,
            open_meter(f"ppk2:{device.port}", SETTINGS) as meter,
        ):
            whole = analyze_trace(meter.record(0.02)).whole
        assert whole.mean_ma * 1000 == pytest.approx(level_ua, rel=0.001)

    def test_markers_are_read_and_dropped_samples_are_counted(self):
        with (
            Ppk2StandIn(bursts, dropped=[(7_000, 16), (21_500, 48)]) as device,
            open_meter(f"ppk2:{device.port}", SETTINGS) as meter,
        ):
            whole = analyze_trace(meter.record(0.5)).whole
        assert (whole.gaps, whole.lost_s) == (2, pytest.approx(64e-5))
        assert whole.rest_ma == pytest.approx(3, rel=0.001)
        assert whole.stage1.mean_ma == pytest.approx(14, rel=0.003)
        assert whole.stage1.pulse_ms == pytest.approx(10, rel=0.003)
        assert not device.unknown_commands

    def test_loss_that_the_counter_cannot_show_is_noticed_by_the_clock(self, monkeypatch):
        with (
            Ppk2StandIn(bursts, dropped=[(1_000, 64 * 3_125)]) as device,
            open_meter(f"ppk2:{device.port}", SETTINGS) as meter,
        ):
            meter_time = type("time", (), {"monotonic": lambda: device.sent / 100_000})
            monkeypatch.setattr("ictalarm.power.meters.ppk2.time", meter_time)
            analysis = analyze_trace(meter.record(0.1))
        assert analysis.whole.gaps == 0
        assert "counter cannot show" in analysis.warnings[0]

    def test_a_meter_left_streaming_at_five_volts_never_gives_the_board_that(self):
        with (
            Ppk2StandIn(bursts, left_streaming=True) as device,
            open_meter(f"ppk2:{device.port}", SETTINGS) as meter,
        ):
            assert analyze_trace(meter.record(0.05)).whole.gaps == 0
        assert device.supplied_mv == {3700}
        assert not device.streaming and not device.output_on

    def test_the_board_stays_off_if_the_voltage_does_not_read_back(self):
        with (
            Ppk2StandIn(bursts, stuck_regulator=True) as device,
            pytest.raises(MeterError, match="reports 5000 mV"),
            open_meter(f"ppk2:{device.port}", SETTINGS),
        ):
            pass
        assert not device.supplied_mv

    def test_the_board_stays_off_if_the_mode_does_not_read_back(self, monkeypatch):
        stuck = property(lambda self: 1, lambda self, mode: None)
        monkeypatch.setattr(Ppk2StandIn, "mode", stuck, raising=False)
        with (
            Ppk2StandIn(bursts) as device,
            pytest.raises(MeterError, match="ampere mode"),
            open_meter(f"ppk2:{device.port}", SETTINGS),
        ):
            pass

    @pytest.mark.skipif(sys.platform != "linux", reason="groups guard ports on Linux")
    def test_a_port_that_the_user_may_not_open_gets_its_remedy(self, monkeypatch, tmp_path):
        def refuse(*args, **options):
            raise serial.SerialException(errno.EACCES, "could not open port")

        monkeypatch.setattr(serial, "Serial", refuse)
        with pytest.raises(MeterError, match="usermod"), open_meter(f"ppk2:{tmp_path}", SETTINGS):
            pass

    @pytest.mark.parametrize("ending", ["error", "SIGINT", "SIGTERM", "SIGHUP"])
    def test_the_meter_is_left_stopped_however_the_run_ends(self, ending):
        with (
            Ppk2StandIn(bursts) as device,
            pytest.raises((KeyboardInterrupt, OSError)),
            open_meter(f"ppk2:{device.port}", SETTINGS) as meter,
        ):
            for _ in meter.record(60).chunks:
                assert device.streaming and device.output_on
                if ending == "error":
                    raise OSError("disk full")
                os.kill(os.getpid(), getattr(signal, ending))
        assert not device.streaming and not device.output_on

    def test_an_unplugged_meter_is_a_short_error(self):
        with Ppk2StandIn(bursts) as device:
            device.unplug_at = 5_000
            with (
                pytest.raises(MeterError, match="PPK2: stream interrupted"),
                open_meter(f"ppk2:{device.port}", SETTINGS) as meter,
            ):
                analyze_trace(meter.record(60))


@pytest.mark.parametrize("supply_v", [4.21, 0, -1, float("nan")])
def test_a_supply_outside_the_pin_maps_limit_is_refused(supply_v):
    with pytest.raises(InputError, match=r"up to 4\.2 V"):
        MeterSettings(supply_limit_v=4.2, supply_v=supply_v)


def test_an_unknown_meter_is_refused_with_the_choices():
    with pytest.raises(InputError, match="ina228"), open_meter("joulescope", SETTINGS):
        pass


@pytest.mark.parametrize(("name", "chip_type"), [("ina219", Ina219), ("ina228", Ina228)])
class TestIna:
    @pytest.fixture
    def bus(self, name, chip_type, monkeypatch):
        pytest.importorskip(f"adafruit_{name}")
        clock = Clock()
        bus = Bus(clock, {0x40: chip_type(clock, lambda t: bursts(t)[0], shunt_ohms=1)})
        monkeypatch.setattr(ina, "time", clock)
        monkeypatch.setattr(ina, "host_bus", lambda: bus)
        return bus

    settings = MeterSettings(supply_limit_v=4.2, supply_v=3.7, shunt_ohms=1)

    def test_bursts_shorter_than_a_poll_are_in_the_mean(self, name, bus):
        with open_meter(name, self.settings) as meter:
            whole = analyze_trace(meter.record(5)).whole
            assert meter.supply_v() == pytest.approx(3.9, abs=0.004)
        assert (whole.mean_ma, whole.gaps) == (pytest.approx(5.2, rel=0.005), 0)
        assert not bus.chips[0x40].running

    def test_a_stalled_host_leaves_a_gap(self, name, bus):
        bus.delay_s = lambda now_s: 0.3 if 1 < now_s < 1.1 else 0.0005
        with open_meter(name, self.settings) as meter:
            whole = analyze_trace(meter.record(2)).whole
        assert (whole.gaps, whole.lost_s) == (1, pytest.approx(0.3, abs=0.03))

    def test_clipping_is_reported(self, name, bus):
        bus.chips[0x40].load = lambda t: 400_000
        with open_meter(name, self.settings) as meter:
            assert "smaller shunt" in analyze_trace(meter.record(1)).warnings[0]

    def test_the_chip_is_powered_down_after_an_interrupt(self, name, bus):
        with pytest.raises(KeyboardInterrupt), open_meter(name, self.settings) as meter:
            next(meter.record(5).chunks)
            assert bus.chips[0x40].running
            raise KeyboardInterrupt
        assert not bus.chips[0x40].running

    def test_a_wrong_address_is_named(self, name, bus):
        with pytest.raises(MeterError, match="0x41"), open_meter(f"{name}:0x41", self.settings):
            pass

    def test_the_other_chip_is_not_mistaken_for_it(self, name, chip_type, bus):
        other = Ina228 if chip_type is Ina219 else Ina219
        bus.chips[0x40] = other(bus.clock, bursts)
        with pytest.raises(MeterError, match="No INA"), open_meter(name, self.settings):
            pass

    def test_a_chip_that_leaves_the_bus_is_a_short_error(self, name, bus):
        with (
            pytest.raises(MeterError, match="stopped answering"),
            open_meter(name, self.settings) as meter,
        ):
            for _ in meter.record(5).chunks:
                bus.chips.clear()
