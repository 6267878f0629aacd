"""An INA219 and an INA228 at the level of their I2C registers, on a simulated clock.

The INA228's register map follows TI's datasheet SLYS021A; bit fields, conversion times and the
INA219's registers follow Adafruit's drivers. A result changes only when a conversion ends.
"""

import errno

import numpy as np


class Clock:
    """Takes the place of the time module."""

    def __init__(self):
        self.now_s = 0.0

    def perf_counter(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


class _Chip:
    """`load(times_s) -> current_ua` flows through the shunt."""

    def __init__(self, clock, load, *, shunt_ohms=0.1, bus_v=3.9):
        self.clock, self.load, self.shunt_ohms, self.bus_v = clock, load, shunt_ohms, bus_v
        self._reset()

    def _reset(self):
        self.registers = dict(self.RESET_VALUES)
        self._configured_s = self.clock.now_s

    def write(self, register, value):
        if register == 0 and value & 0x8000:
            self._reset()
        elif register in self.RESET_VALUES:
            self.registers[register] = value
            self._configured_s = self.clock.now_s

    def _shunt_v(self, shunt_s, cycle_s):
        finished = (self.clock.now_s - self._configured_s) // cycle_s if shunt_s else 0
        if not finished:
            return 0.0
        start_s = self._configured_s + (finished - 1) * cycle_s
        times_s = start_s + (np.arange(200) + 0.5) / 200 * shunt_s
        return float(np.mean(self.load(times_s))) * 1e-6 * self.shunt_ohms


class Ina219(_Chip):
    RESET_VALUES = {0: 0x399F, 5: 0}  # noqa: RUF012

    @property
    def running(self):
        return self.registers[0] & 7 not in (0, 4)

    def read(self, register):
        config = self.registers[0]
        shunt_s = self._conversion_s(config >> 3 & 15) * (config & 5 == 5)
        bus_s = self._conversion_s(config >> 7 & 15) * (config & 6 == 6)
        if register == 1:
            limit = 4000 << (config >> 11 & 3)
            count = round(self._shunt_v(shunt_s, shunt_s + bus_s) / 10e-6)
            return max(-limit, min(limit, count)).to_bytes(2, "big", signed=True)
        if register == 2:
            return (round(self.bus_v / 0.004) << 3 | 2 if bus_s else 0).to_bytes(2, "big")
        return self.registers.get(register, 0).to_bytes(2, "big")

    @staticmethod
    def _conversion_s(code):
        return 532e-6 * 2 ** (code - 8) if code >= 8 else (84e-6, 148e-6, 276e-6, 532e-6)[code & 3]


class Ina228(_Chip):
    RESET_VALUES = {0: 0, 1: 0xFB68, 2: 0x1000, 0x0B: 1}  # noqa: RUF012
    IDENTITY = {0x3E: 0x5449, 0x3F: 0x2281}  # noqa: RUF012
    TIMES_US = (50, 84, 150, 280, 540, 1052, 2074, 4120)
    AVERAGES = (1, 4, 16, 64, 128, 256, 512, 1024)

    @property
    def running(self):
        return self.registers[1] >> 12 & 7 != 0

    def read(self, register):
        config = self.registers[1]
        mode = config >> 12 if config & 0x8000 else 0
        bus_s, shunt_s, temperature_s = (
            1e-6 * self.TIMES_US[config >> shift & 7] * self.AVERAGES[config & 7] * bool(mode & bit)
            for shift, bit in ((9, 1), (6, 2), (3, 4))
        )
        if register == 4:
            step_v = 78.125e-9 if self.registers[0] & 0x10 else 312.5e-9
            count = round(self._shunt_v(shunt_s, bus_s + shunt_s + temperature_s) / step_v)
            return (max(-(2**19), min(2**19 - 1, count)) << 4).to_bytes(3, "big", signed=True)
        if register == 5:
            return (round(self.bus_v / 195.3125e-6) << 4 if bus_s else 0).to_bytes(3, "big")
        return (self.registers | self.IDENTITY).get(register, 0).to_bytes(2, "big")


class Bus:
    """The part of busio.I2C that drivers use. `delay_s(now_s)` is what a transfer takes."""

    def __init__(self, clock, chips, delay_s=lambda now_s: 0.0005):
        self.clock, self.chips, self.delay_s = clock, chips, delay_s
        self._pointer = 0

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def _chip(self, address):
        self.clock.sleep(self.delay_s(self.clock.now_s))
        if address not in self.chips:
            raise OSError(errno.EIO, "no acknowledge")
        return self.chips[address]

    def writeto(self, address, buffer, *, start=0, end=None):
        chip, data = self._chip(address), bytes(buffer[start:end])
        if data:
            self._pointer = data[0]
        if len(data) == 3:
            chip.write(data[0], int.from_bytes(data[1:], "big"))

    def readfrom_into(self, address, buffer, *, start=0, end=None):
        length = len(buffer[start:end])
        data = self._chip(address).read(self._pointer).ljust(length, b"\xff")
        buffer[start : start + length] = data[:length]

    def writeto_then_readfrom(
        self, address, out, into, *, out_start=0, out_end=None, in_start=0, in_end=None
    ):
        self.writeto(address, out, start=out_start, end=out_end)
        self.readfrom_into(address, into, start=in_start, end=in_end)
