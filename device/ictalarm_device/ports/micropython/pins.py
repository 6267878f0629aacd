"""Pins, by the chip's GPIO number, and the short times that drivers need."""

import time

import machine

delay_us = time.sleep_us  # type: ignore[attr-defined]
ticks_ms = time.ticks_ms  # type: ignore[attr-defined]


class Output:
    def __init__(self, pin: "int | str", high: bool = False) -> None:
        self.set = machine.Pin(pin, machine.Pin.OUT, value=high).value

    def close(self) -> None:
        """Nothing to release: MicroPython does not claim pins."""


class Input:
    def __init__(self, pin: "int | str", pull_up: bool = False) -> None:
        self.get = machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP if pull_up else None).value

    def close(self) -> None:
        """Nothing to release."""


class Analog:
    """`read()` gives 0 to 65535."""

    def __init__(self, pin: "int | str") -> None:
        adc = machine.ADC(machine.Pin(pin))
        if hasattr(adc, "atten"):
            # An ESP32 otherwise reads only up to 1 V.
            adc.atten(adc.ATTN_11DB)
        self.read = adc.read_u16

    def close(self) -> None:
        """Nothing to release."""


class Spi:
    """Mode 1, most significant bit first. `transfer(sent, received)` takes equal lengths."""

    def __init__(self, bus: int, sclk: int, mosi: int, miso: int, hz: int) -> None:
        pin = machine.Pin
        self._spi = machine.SPI(
            bus, baudrate=hz, polarity=0, phase=1, sck=pin(sclk), mosi=pin(mosi), miso=pin(miso)
        )
        self.transfer = self._spi.write_readinto

    def close(self) -> None:
        self._spi.deinit()
