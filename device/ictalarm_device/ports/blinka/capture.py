"""Blinka's boards have no capture hardware, so the front end is polled."""


def rp2040_capture() -> None:
    return None
