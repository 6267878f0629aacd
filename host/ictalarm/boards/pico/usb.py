"""The computer at the other end of the emulated Pico's USB cable."""

from collections.abc import Callable

from rp2040py.peripherals.usb import RPUSBController
from rp2040py.usb.cdc import USBCDC


class UsbHost(USBCDC):
    """A serial port with unbounded buffers, which is silent while it has nothing to send.

    rp2040py's own host sends an empty packet every 10 us, so the core could never sleep.
    """

    def __init__(
        self,
        controller: RPUSBController,
        on_enabled: Callable[[], None],
        on_received: Callable[[], None],
    ) -> None:
        super().__init__(controller)
        self.plugged = True
        self.received = bytearray()
        self._unsent = bytearray()
        self._room_bytes = 0
        self._on_enabled = on_enabled
        self._on_received = on_received
        self.on_serial_data = self._receive
        controller.on_usb_enabled = self._enumerate
        controller.on_endpoint_read = self._offer_room

    @property
    def connected(self) -> bool:
        return self.plugged and self._initialized

    def send(self, data: bytes) -> None:
        """Queue bytes. They wait for the firmware to enumerate, and are lost in a reset."""
        self._unsent += data
        self._deliver()

    def _enumerate(self) -> None:
        self._on_enabled()
        if self.plugged:
            self.usb.reset_device()

    def _offer_room(self, endpoint: int, size: int) -> None:
        if endpoint == self._out_endpoint:
            self._room_bytes = size
            self._deliver()

    def _deliver(self) -> None:
        if self._room_bytes and self._unsent and self.plugged:
            packet = bytes(self._unsent[: self._room_bytes])
            del self._unsent[: self._room_bytes]
            self._room_bytes = 0
            self.usb.endpoint_read_done(self._out_endpoint, packet)

    def _receive(self, data: bytes | bytearray) -> None:
        if self.plugged:
            self.received += data
            self._on_received()

    def _on_controller_reset(self) -> None:
        super()._on_controller_reset()
        self._unsent.clear()
        self._room_bytes = 0
