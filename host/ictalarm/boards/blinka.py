"""The device code on CPython with NumPy and Adafruit Blinka, in a process of its own."""

import contextlib
import queue
import subprocess
import sys
import threading

import serial

from ictalarm.boards.board import Board
from ictalarm.errors import BoardError
from ictalarm.extras import require

_READY = b"Blinka is ready"
# Blinka looks for its hardware on import, and may print a page of advice if it finds none.
_PROGRAM = f"""
import board
print({_READY.decode()!r}, flush=True)
import ictalarm_device.entry.main
"""
_PATIENCE_S = 30.0
_EXIT_S = 5.0


class _PipePort(serial.SerialBase):
    """A process's standard input and output as a serial port."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        super().__init__()
        assert process.stdin and process.stdout
        self._input, self._output = process.stdin, process.stdout
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._unread = b""
        self.reader = threading.Thread(target=self._collect, daemon=True)
        self.reader.start()

    def read(self, size: int = 1) -> bytes:
        """At most one line."""
        if not self._unread:
            with contextlib.suppress(queue.Empty):
                self._unread = self._lines.get(timeout=self.timeout)
                if not self._unread:
                    self._lines.put(b"")
                    raise serial.SerialException("its process ended")
        data, self._unread = self._unread[:size], self._unread[size:]
        return data

    def write(self, data: bytes) -> int:
        # If the process has ended, reading gives its last words and then the failure.
        with contextlib.suppress(OSError):
            self._input.write(data)
            self._input.flush()
        return len(data)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._input.close()

    def _collect(self) -> None:
        with self._output:
            for line in self._output:
                self._lines.put(line)
        self._lines.put(b"")


class BlinkaBoard(Board):
    def __init__(self) -> None:
        # -P: a board.py in the user's folder must not stand in for Blinka's.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        port = _PipePort(self.process)
        super().__init__(name="The Blinka board", kind="blinka", port=port, patience_s=_PATIENCE_S)
        try:
            self._await_blinka()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        super().close()  # The program ends with its input, and switches its outputs off.
        try:
            self.process.wait(_EXIT_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.port.reader.join()

    def _await_blinka(self) -> None:
        self.port.timeout = self.patience_s
        cause = "no answer"
        with contextlib.suppress(serial.SerialException):
            while line := self.port.read(4096):
                if line.strip() == _READY:
                    return
                if b"Error" in line and not line.startswith(b" "):
                    cause = line.decode(errors="replace").strip().rstrip(":. ")
        raise BoardError(
            f"Blinka found no board that it can drive ({cause}). Name a USB bridge, as with "
            "BLINKA_FT232H=1, or set BLINKA_OS_AGNOSTIC=1 to run without pins."
        )


def open_blinka() -> BlinkaBoard:
    require("adafruit_blinka", extra="blinka", purpose="--board blinka")
    return BlinkaBoard()
