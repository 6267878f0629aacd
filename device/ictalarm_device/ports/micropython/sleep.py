"""A lower clock, gated clocks, and sleep that keeps capture running.

`machine.lightsleep` would save more, but it stops the clocks that capture needs.
"""

import os
import time

import machine

from ictalarm_device.ports import rp2040_clocks as clocks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_IS_RP2040 = "RP2040" in os.uname().machine

if _IS_RP2040:
    from ictalarm_device.ports.micropython.rp2040_doze import doze
else:
    doze = time.sleep_ms  # type: ignore[attr-defined]


def configure(pinmap: "dict[str, Any]") -> None:
    """Call before making any bus or state machine: they take their dividers from the clock."""
    if not _IS_RP2040:
        return
    clock_hz = clocks.system_clock_hz(pinmap)
    if clock_hz and clock_hz != machine.freq():
        try:
            machine.freq(clock_hz)
        except ValueError:
            # Monitoring at the old clock beats not monitoring. Sessions report the clock in force.
            pass
    if pinmap["gate_clocks"]:
        _gate(clocks.enable_words(pinmap))


def restore() -> None:
    """Start every clock again, as using a stopped block from the REPL would hang the board."""
    if _IS_RP2040:
        _gate(clocks.ALL_RUNNING)


def _gate(words: "tuple[int, ...]") -> None:
    for index, word in enumerate(words):
        machine.mem32[clocks.FIRST_REGISTER + 4 * index] = word
