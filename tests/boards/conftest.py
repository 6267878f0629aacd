import pytest
from serial.tools import list_ports

from ictalarm.boards.flashing import drives


@pytest.fixture(autouse=True)
def usb_ports(monkeypatch):
    """The ports that discovery sees: never those of the computer that runs the tests."""
    ports = []
    monkeypatch.setattr(list_ports, "comports", lambda: list(ports))
    return ports


@pytest.fixture(autouse=True)
def mounted(monkeypatch):
    """Likewise the drives."""
    found = []
    monkeypatch.setattr(drives, "mounted_drives", lambda: list(found))
    return found
