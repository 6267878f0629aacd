import itertools

import pytest
import serial

from ictalarm.boards.flashing.repl import Repl, ReplLostError

# The prompt, raw paste with a window of 256 bytes, and the end of the code acknowledged.
ACCEPTED = b">R\x01\x00\x01\x04"


class SlowPort(serial.SerialBase):
    """Each byte comes only once it is waited for."""

    in_waiting = 0

    def __init__(self, answer):
        super().__init__()
        self._answer = iter(answer)

    def read(self, size=1):
        return bytes(itertools.islice(self._answer, size))

    def write(self, data):
        return len(data)


def test_an_answer_that_has_not_come_yet_is_waited_for():
    assert Repl(SlowPort(ACCEPTED + b"42\r\n\x04\x04"), 5).evaluate("6 * 7") == 42


@pytest.mark.parametrize("rest", [b"", itertools.cycle(b"chatter")], ids=["silent", "endless"])
def test_an_answer_that_never_ends_is_given_up(rest):
    with pytest.raises(ReplLostError, match="Lost the board"):
        Repl(SlowPort(itertools.chain(ACCEPTED, rest)), 0.02).run("pass")
