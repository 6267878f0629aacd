"""Currents that other people have published, each with its source. None was measured here."""

from dataclasses import dataclass

import numpy as np

# A LiPo's nominal voltage, at which estimates are stated.
CELL_V = 3.7


@dataclass(frozen=True, kw_only=True)
class BoardCurrents:
    """A whole board, at each clock that was published."""

    clocks_hz: tuple[float, ...]
    busy_ma: tuple[float, ...]
    resting_ma: tuple[float, ...]
    """Between blocks, in the sleep that keeps samples coming."""
    switched_from_v: float | None = None
    """Where a switching regulator keeps the power constant: the voltage that was published."""
    source: str

    def at(self, clock_hz: float, supply_v: float) -> tuple[float, float]:
        """Returns (resting, busy) in milliamps."""
        scale = self.switched_from_v / supply_v if self.switched_from_v else 1
        resting, busy = (
            scale * float(np.interp(clock_hz, self.clocks_hz, table))
            for table in (self.resting_ma, self.busy_ma)
        )
        return resting, busy


@dataclass(frozen=True)
class PartCurrent:
    ma: float
    source: str


BOARDS = {
    "rp2040": BoardCurrents(
        clocks_hz=(18e6, 64e6, 125e6),
        busy_ma=(7.83, 14.45, 21.24),
        resting_ma=(7.45, 13.00, 18.80),
        switched_from_v=5.0,
        source="cpottle9/RP2-PowerControl, POWER_MEASUREMENTS.md: a Pico at 5 V, busy and in "
        "sleep_ms; scaled to the supply at constant power, with no credit for gated clocks",
    ),
    "nrf52840": BoardCurrents(
        clocks_hz=(64e6,),
        busy_ma=(6.0,),
        resting_ma=(0.5,),
        source="circuitpython issue 5318 and Adafruit_nRF52_Arduino issue 165: a Feather in long "
        "sleeps; waking for every sample will cost more",
    ),
    "esp32s3": BoardCurrents(
        clocks_hz=(240e6,),
        busy_ma=(46.0,),
        resting_ma=(46.0,),
        source="micropython issue 12104: a FeatherS3 idling; no busy figure is published there",
    ),
}
FRONT_ENDS = {
    "ads1292": PartCurrent(0.28, "TI SBAS502B: 205 µA analog and 75 µA digital"),
    "ads1299": PartCurrent(15.0, "TI E2E thread 1464090: an 8-channel design, from its cell"),
}
# The alarm pulses its outputs.
ALARM_ON_SHARE = 2 / 3
ALARM_PARTS = {
    "motor": PartCurrent(74.0, "motor: Adafruit 1201, 60 mA at 3 V and 80 mA at 4 V"),
    "buzzer": PartCurrent(30.0, "buzzer: 30 mA assumed"),
    "led": PartCurrent(2.0, "LED: 2 mA assumed"),
}
