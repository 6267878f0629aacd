"""What every kind of board gives the link."""

from types import TracebackType
from typing import Any, Self


class Board:
    """An open serial port to device code. Subclasses stop what they started in `close`."""

    def __init__(self, *, name: str, kind: str, port: Any, patience_s: float = 5.0) -> None:
        self.name = name
        self.kind = kind  # where figures came from: virtual, emulator, blinka or hardware
        self.port = port  # pyserial
        self.patience_s = patience_s  # silence for this long is a hang

    def close(self) -> None:
        # pyserial leaves a socket:// port's socket open if the other end has gone.
        socket = getattr(self.port, "_socket", None)
        self.port.close()
        if socket:
            socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()
