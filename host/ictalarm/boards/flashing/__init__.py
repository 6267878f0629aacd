"""Putting the runtime, the device code and its settings on a board."""
