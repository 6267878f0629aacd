"""Sleep moves simulated time on."""

from ictalarm_device.ports.virtual.world import world

doze = world.sleep


def configure(pinmap: object) -> None:
    """There are no clocks to set."""


def restore() -> None:
    """None was set."""
