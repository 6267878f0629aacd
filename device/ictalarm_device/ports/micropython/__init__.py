"""MicroPython with ulab on a microcontroller."""
