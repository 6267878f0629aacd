"""The serial console, which the Node process carries over loopback."""

import virtual_board

INPUT_BYTES = 65536


def read() -> bytes:
    return virtual_board.read().encode()


def write(data: bytes) -> None:
    virtual_board.write(data.decode())
