"""TI's INA219 and INA228 on the host's I2C bus, through Blinka and Adafruit's drivers.

Each chip averages its shunt voltage without a pause, and is read once per average, so short
bursts count although the host polls slowly. Neither has logic inputs or powers the board.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ictalarm.errors import InputError
from ictalarm.extras import require
from ictalarm.power.meters.meter import Meter, MeterError, MeterSettings
from ictalarm.power.trace import Chunk, Trace

DEFAULT_ADDRESS = 0x40
_ADDRESSES = range(0x40, 0x50)


@dataclass(frozen=True, kw_only=True)
class _Chip:
    name: str
    connect: Callable[[Any, int], Any]
    """(bus, address) -> the driver, set to average over `window_s`."""
    window_s: float
    full_scale_v: float
    shunt_mode: int
    bus_mode: int
    off_mode: int


@contextmanager
def open_ina219(address: str | None, settings: MeterSettings) -> Iterator[Meter]:
    library = require("adafruit_ina219", extra="ina", purpose="The INA219")

    def connect(bus: Any, number: int) -> Any:
        driver = library.INA219(bus, number)
        # The chip has no ID register, but no other INA resets to this gain.
        driver.reset = 1
        if driver.gain != library.Gain.DIV_8_320MV:
            raise ValueError("another chip is there")
        driver.shunt_adc_resolution = library.ADCResolution.ADCRES_12BIT_32S
        return driver

    chip = _Chip(
        name="INA219",
        connect=connect,
        window_s=0.01702,
        full_scale_v=0.32,
        shunt_mode=library.Mode.SVOLT_CONTINUOUS,
        bus_mode=library.Mode.BVOLT_CONTINUOUS,
        off_mode=library.Mode.POWERDOWN,
    )
    with _open(chip, address, settings) as meter:
        yield meter


@contextmanager
def open_ina228(address: str | None, settings: MeterSettings) -> Iterator[Meter]:
    library = require("adafruit_ina228", extra="ina", purpose="The INA228")

    def connect(bus: Any, number: int) -> Any:
        driver = library.INA228(bus, number)
        driver.shunt_voltage_conv_time = library.ConversionTime.TIME_1052_US
        driver.averaging_count = library.AveragingCount.COUNT_16
        return driver

    chip = _Chip(
        name="INA228",
        connect=connect,
        window_s=16 * 1052e-6,
        full_scale_v=0.16384,
        shunt_mode=library.Mode.CONT_SHUNT,
        bus_mode=library.Mode.CONT_BUS,
        off_mode=library.Mode.SHUTDOWN,
    )
    with _open(chip, address, settings) as meter:
        yield meter


def host_bus() -> Any:
    """The I2C bus of this computer or of its USB bridge, as Blinka finds it."""
    try:
        return require("board", extra="ina", purpose="An INA meter").I2C()
    except (NotImplementedError, AttributeError, RuntimeError, ValueError, OSError) as error:
        raise MeterError(
            "Blinka finds no I2C bus. Run on a Raspberry Pi with I2C enabled, or attach a USB "
            "bridge and set its variable, such as BLINKA_MCP2221=1 or BLINKA_FT232H=1."
        ) from error


@contextmanager
def _open(chip: _Chip, address: str | None, settings: MeterSettings) -> Iterator[Meter]:
    number = _parse_address(address)
    try:
        driver = chip.connect(host_bus(), number)
    except (ValueError, RuntimeError, OSError) as error:
        raise MeterError(
            f"No {chip.name} answers at I2C address {number:#x} ({error}). "
            "Check SDA, SCL, power and the address jumpers."
        ) from error
    try:
        yield _Ina(chip, driver, settings)
    finally:
        with suppress(OSError, RuntimeError):  # A chip that has left the bus cannot be told.
            driver.mode = chip.off_mode


def _parse_address(text: str | None) -> int:
    with suppress(ValueError):
        number = DEFAULT_ADDRESS if text is None else int(text, 16)
        if number in _ADDRESSES:
            return number
    raise InputError(f"{text!r} is not an INA's I2C address; those are 0x40 to 0x4f.")


class _Ina:
    powers_board = False

    def __init__(self, chip: _Chip, driver: Any, settings: MeterSettings) -> None:
        self.name = chip.name
        self.rate_hz = 1 / chip.window_s
        self._chip = chip
        self._driver = driver
        self._shunt_ohms = settings.shunt_ohms

    def supply_v(self) -> float:
        with self._on_the_bus():
            self._driver.mode = self._chip.bus_mode
            time.sleep(self._chip.window_s)
            return float(self._driver.bus_voltage)

    def record(self, duration_s: float) -> Trace:
        warnings: list[str] = []
        return Trace(self._chunks(duration_s, warnings), warnings)

    def _chunks(self, duration_s: float, warnings: list[str]) -> Iterator[Chunk]:
        window_s, done, clipped = self._chip.window_s, 0, 0
        with self._on_the_bus():
            self._driver.mode = self._chip.shunt_mode
        started_s = time.perf_counter()
        while done * window_s < duration_s:
            # Aim a little past the end of the next average.
            time.sleep(max(0, started_s + (done + 1.25) * window_s - time.perf_counter()))
            with self._on_the_bus():
                shunt_v = self._driver.shunt_voltage
            finished = max(done + 1, int((time.perf_counter() - started_s) / window_s))
            # Averages that were overwritten before the host came back are lost.
            current_ua = np.full(finished - done, np.nan)
            current_ua[-1] = 1e6 * shunt_v / self._shunt_ohms
            clipped += abs(shunt_v) >= 0.999 * self._chip.full_scale_v
            done = finished
            yield Chunk(current_ua, window_s)
        if clipped:
            limit_ma = 1000 * self._chip.full_scale_v / self._shunt_ohms
            warnings.append(
                f"{clipped} readings reached the {self.name}'s limit of {limit_ma:.0f} mA, so "
                "means and peaks are too low. Fit a smaller shunt."
            )

    @contextmanager
    def _on_the_bus(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError) as error:
            raise MeterError(
                f"The {self.name} stopped answering ({error}). Check its wiring."
            ) from error
