"""A PPK2 at the level of its serial bytes, on a pseudo-terminal.

Written from Nordic's Power Profiler app 4.4.0: commands from src/constants.ts; the metadata
reply, the sample word and its conversion to amperes from src/device/serialDevice.ts.
"""

import os
import select
import threading

import numpy as np

RATE_HZ = 100_000
START, STOP, OUTPUT, REGULATOR, MODE, METADATA = 0x06, 0x07, 0x0C, 0x0D, 0x11, 0x19
ARGUMENT_BYTES = {START: 0, STOP: 0, OUTPUT: 1, REGULATOR: 2, MODE: 1, METADATA: 0}
VOLTS_PER_COUNT = 1.8 / 163840
# Unlike the app's defaults in every term, so that a host that ignores one is caught.
CALIBRATION = {
    "R": [1003.3, 101.2, 10.31, 0.962, 0.0561],
    "GS": [0.0, 90.0, 9.0, 1.1, 0.07],
    "GI": [1.0, 0.97, 0.96, 0.95, 0.94],
    "O": [112.0, 75.0, 64.0, 50.0, 87.0],
    "S": [4e-8, 5e-7, 4e-6, 6e-5, 3e-3],
    "I": [-9e-8, -1e-6, -2e-5, -1e-4, -8e-3],
    "UG": [1.0, 1.02, 1.03, 0.98, 1.01],
}
RANGE_TOPS_A = [50e-6, 500e-6, 5e-3, 50e-3]


def encode(current_ua, logic, first_index, vdd_mv):
    amperes = np.asarray(current_ua) * 1e-6
    shunt = np.searchsorted(RANGE_TOPS_A, amperes)
    r, gs, gi, o, s, i, ug = (np.array(values)[shunt] for values in CALIBRATION.values())
    wanted = amperes / ug - s * vdd_mv / 1000 - i
    ungained = 2 * wanted / (gi + np.sqrt(gi**2 + 4 * gs * wanted))
    adc = np.clip(np.round((ungained * r / VOLTS_PER_COUNT + o) / 4), 0, 0x3FFF).astype(int)
    counter = (first_index + np.arange(len(adc))) % 64
    return (adc | shunt << 14 | counter << 18 | np.asarray(logic, int) << 24).astype("<u4")


class Ppk2StandIn:
    """`load(times_s) -> (current_ua, logic_byte)` is the board, timed from power-on."""

    def __init__(self, load, *, dropped=(), left_streaming=False, stuck_regulator=False):
        self.load = load
        self.dropped = dropped
        self.stuck_regulator = stuck_regulator
        self.streaming = self.output_on = left_streaming
        self.vdd_mv = 5000
        self.mode = 1
        self.supplied_mv = set()
        self.unknown_commands = []
        self.unplug_at = None
        self.sent = 0
        self._master, self._slave = os.openpty()
        self.port = os.ttyname(self._slave)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        import tty

        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        os.close(self._slave)

    def _serve(self):
        received, pending = b"", b""
        while self.unplug_at is None or self.sent < self.unplug_at:
            if self.streaming and not pending:
                pending = self._samples(1000)
            closing = self._closing.is_set()
            writers = [self._master] if pending else []
            readable, writable, _ = select.select([self._master], writers, [], 0.02)
            if readable:
                received += os.read(self._master, 256)
            elif closing:
                break
            while received and len(received) > ARGUMENT_BYTES.get(received[0], 0):
                length = 1 + ARGUMENT_BYTES.get(received[0], 0)
                pending += self._obey(received[0], received[1:length])
                received = received[length:]
            if writable:
                pending = pending[os.write(self._master, pending) :]
        os.close(self._master)

    def _obey(self, command, arguments):
        if command == METADATA:
            lines = ["Calibrated: 0"]
            lines += [f"{k}{n}: {v}" for k, row in CALIBRATION.items() for n, v in enumerate(row)]
            lines += [f"VDD: {self.vdd_mv}", "HW: 9173", f"mode: {self.mode}", "IA: 56", "END"]
            return "".join(line + "\n" for line in lines).encode()
        if command in (START, STOP):
            self.streaming = command == START
            self.sent = 0 if self.streaming else self.sent
        elif command == OUTPUT:
            self.output_on = bool(arguments[0])
        elif command == MODE:
            self.mode = arguments[0]
        elif command == REGULATOR:
            if not self.stuck_regulator:
                self.vdd_mv = int.from_bytes(arguments, "big")
        else:
            self.unknown_commands.append(command)
        if self.output_on and self.mode == 2:
            self.supplied_mv.add(self.vdd_mv)
        return b""

    def _samples(self, count):
        index = self.sent + np.arange(count)
        current_ua, logic = self.load(index / RATE_HZ)
        words = encode(current_ua * self.output_on, logic, self.sent, self.vdd_mv)
        kept = np.ones(count, bool)
        for first, length in self.dropped:
            kept &= (index < first) | (index >= first + length)
        self.sent += count
        return words[kept].tobytes()
