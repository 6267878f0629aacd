"""The board's main loop, as a step that the port calls over and over."""

import sys

from ictalarm_device import ports, selftest
from ictalarm_device.link import Server
from ictalarm_shared import protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ictalarm_device.replay import Replay


class App:
    def __init__(self) -> None:
        self._console = ports.load("console")
        self._clock = ports.load("clock")
        self._server = Server(self._console, self._handle)
        self._selftest = selftest.run()
        self._replay: "Replay | None" = None
        self._server.notify({"boot": self._greeting()})

    def step(self) -> None:
        if not self._server.poll():
            self._clock.idle()

    def _handle(self, command: bytes, payload: bytes) -> "Any":
        if command == protocol.HELLO:
            self._replay = None
            return self._greeting()
        if command == b"replay":
            return self._begin_replay()
        if self._replay and command in self._replay.commands:
            return self._replay.commands[command](payload)
        raise protocol.Refusal("it does not expect the command " + command.decode())

    def _begin_replay(self) -> None:
        if self._selftest["faults"]:
            raise protocol.Refusal("it will not arm: " + "; ".join(self._selftest["faults"]))
        from ictalarm_device.replay import Replay

        self._replay = Replay()

    def _greeting(self) -> "dict[str, Any]":
        greeting = {
            "protocol": protocol.VERSION,
            "runtime": sys.implementation.name,
            "runtime_version": "%d.%d.%d" % tuple(sys.implementation.version[:3]),
            "credit_bytes": self._console.INPUT_BYTES,
            "window_lines": self._server.window_lines,
        }
        greeting.update(self._selftest)
        return greeting
