"""Time and memory. The times are the host's, and say nothing of a chip."""

import gc

import virtual_board

_TICK_MASK = (1 << 30) - 1


def ticks_us() -> int:
    return virtual_board.ticks_us()


def elapsed_us(start: int) -> int:
    return (ticks_us() - start) & _TICK_MASK


def cpu_hz() -> None:
    return None


def free_bytes() -> int:
    return gc.mem_free()  # type: ignore[attr-defined]


def idle(at_length: bool) -> None:
    """Nothing to do: Node calls the next step only when there is work."""
