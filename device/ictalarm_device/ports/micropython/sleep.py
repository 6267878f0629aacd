"""A lower clock, gated clocks, and sleep that keeps capture running.

`machine.lightsleep` would save more, but it stops the clocks that capture needs.
"""

import os
import time

import machine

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
    if pinmap["clock_hz"] and pinmap["clock_hz"] != machine.freq():
        try:
            machine.freq(pinmap["clock_hz"])
        except (ValueError, TypeError):
            # Monitoring at the old clock beats not monitoring. Sessions report the clock in force.
            pass
    if _IS_RP2040 and pinmap["gate_clocks"]:
        _gate(pinmap)


def restore() -> None:
    """Start every clock again, as using a stopped block from the REPL would hang the board."""
    if _IS_RP2040:
        _gate(None)


def _gate(pinmap: "dict[str, Any] | None") -> None:
    from ictalarm_device.ports import rp2040_clocks as clocks

    for index, word in enumerate(clocks.enable_words(pinmap) if pinmap else clocks.ALL_RUNNING):
        machine.mem32[clocks.FIRST_REGISTER + 4 * index] = word
