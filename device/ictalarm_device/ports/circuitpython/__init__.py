"""CircuitPython 8 and later."""
