"""`monitor.quarter_rate` again in Thumb assembler: the same bytes, in a tenth of the cycles.

A module of its own, as other chips' compilers reject the assembler.
"""

# mypy: ignore-errors
# ruff: noqa: F821, ANN001, ANN202

from array import array

import micropython


# r0: the block; r1: where to write; r3: whether the block follows on from the last.
# r2: a frame's bytes, then for each channel what its last three frames add to the next sum.
@micropython.asm_thumb
def _write(r0, r1, r2, r3):
    ldr(r4, [r2, 0])
    mov(r5, r4)
    label(CHANNEL)  # r5 counts down: 4 more than the channel's place in a frame
    push({r0, r1, r2, r3, r5})
    add(r2, r2, r5)
    sub(r5, 4)
    add(r0, r0, r5)
    mov(r6, 1)
    lsr(r5, r6)
    add(r1, r1, r5)
    ldr(r7, [r2, 0])
    cmp(r3, 0)
    bne(START)
    ldrh(r7, [r0, 2])
    add(r3, r0, r4)
    ldrh(r6, [r3, 2])
    add(r7, r7, r6)
    add(r3, r3, r4)
    ldrh(r6, [r3, 2])
    add(r7, r7, r6)
    add(r7, r7, r6)
    label(START)
    mov(r3, 64)
    label(SUM)  # of frames a, b, c, d: out goes r7 + 2a + 2b + c + d, and b + c + 2d is carried
    ldrh(r6, [r0, 2])
    add(r0, r0, r4)
    ldrh(r5, [r0, 2])
    add(r0, r0, r4)
    add(r6, r6, r6)
    add(r7, r7, r6)
    add(r7, r7, r5)
    ldrh(r6, [r0, 2])
    add(r0, r0, r4)
    add(r5, r5, r6)
    ldrh(r6, [r0, 2])
    add(r0, r0, r4)
    add(r5, r5, r6)
    add(r7, r7, r5)
    strh(r7, [r1, 0])
    add(r7, r5, r6)
    mov(r5, 1)
    mov(r6, r4)
    lsr(r6, r5)
    add(r1, r1, r6)
    sub(r3, 1)
    bne(SUM)
    str(r7, [r2, 0])
    pop({r0, r1, r2, r3, r5})
    sub(r5, 4)
    bne(CHANNEL)


class QuarterRate:
    def __init__(self, channels: int) -> None:
        self._state = array("i", [4 * channels, 0, 0])

    def write(self, samples: memoryview, out: memoryview, unbroken: bool) -> None:
        _write(samples, out, self._state, unbroken)
