"""Time and memory. A process shares its processor, so there is no cycle count."""

import time


def ticks_us() -> int:
    return time.monotonic_ns() // 1000


def elapsed_us(start: int) -> int:
    return ticks_us() - start


def cpu_hz() -> None:
    return None


def free_bytes() -> None:
    return None


def idle(at_length: bool) -> None:
    time.sleep(0.01 if at_length else 0.001)
