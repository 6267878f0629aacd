"""An emulated Pico behind a serial port of the operating system, as a real board would be."""

import os
import select
import threading
from contextlib import contextmanager

import pytest
from serial.tools.list_ports_common import ListPortInfo


def usb_port(device, vid=0x2E8A, product="Board in FS mode", interface=None):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.product, port.description, port.interface = vid, product, product, interface
    return port


@contextmanager
def idle_port():
    """Yields (device name, descriptor of the far end)."""
    tty = pytest.importorskip("tty", reason="needs pseudo-terminals")
    far_end, near_end = os.openpty()
    tty.setraw(near_end)
    try:
        yield os.ttyname(near_end), far_end
    finally:
        os.close(far_end)
        os.close(near_end)


@contextmanager
def plugged_in(pico):
    """Yields the device name. The board runs in a thread meanwhile."""
    stop = threading.Event()

    def serve(far_end):
        while not stop.is_set():
            if select.select([far_end], [], [], 0)[0]:
                pico.usb.send(os.read(far_end, 4095))
            pico.run(0.002, lambda: pico.usb.received)
            del pico.usb.received[: os.write(far_end, pico.usb.received)]

    with idle_port() as (device, far_end):
        thread = threading.Thread(target=serve, args=(far_end,))
        thread.start()
        try:
            yield device
        finally:
            stop.set()
            thread.join()
