"""Halts the RP2040's core until a timer fires. `time.sleep_ms` spins in some builds.

A module of its own, as other chips' compilers reject the assembler.
"""

# mypy: ignore-errors
# ruff: noqa: F821, ANN001, ANN202

import machine
import micropython
from micropython import const

_TIMER_BASE = 0x40054000
_TIME_US = const(0x28)
# Older builds serve USB only on every tenth jump of the interpreter.
_JUMPS_TO_SERVE_USB = const(10)

_timer = machine.Timer()
_ONE_SHOT = machine.Timer.ONE_SHOT
_deadline = bytearray(4)


# r0: the timer; r1: where to keep the deadline; r2: microseconds from now.
@micropython.asm_thumb
def _set_deadline(r0, r1, r2):
    ldr(r0, [r0, _TIME_US])
    add(r0, r0, r2)
    str(r0, [r1, 0])


# Returns 1 if time is left. Interrupts are masked so that none slips in before the halt.
@micropython.asm_thumb
def _halt_unless_due(r0, r1):
    ldr(r1, [r1, 0])
    cpsid(i)
    ldr(r2, [r0, _TIME_US])
    sub(r2, r1, r2)
    cmp(r2, 0)
    ble(WOKEN)
    wfi()
    label(WOKEN)
    cpsie(i)
    ldr(r2, [r0, _TIME_US])
    mov(r0, 0)
    sub(r2, r1, r2)
    cmp(r2, 0)
    ble(DUE)
    mov(r0, 1)
    label(DUE)


def doze(milliseconds: int) -> None:
    if milliseconds > 0:
        _set_deadline(_TIMER_BASE, _deadline, milliseconds * 1000)
        # Only its interrupt matters; `id` is the cheapest callback there is.
        _timer.init(mode=_ONE_SHOT, period=milliseconds, callback=id)
        while _halt_unless_due(_TIMER_BASE, _deadline):
            for _ in range(_JUMPS_TO_SERVE_USB):
                pass
