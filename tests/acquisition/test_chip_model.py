"""The model against the datasheet, with no driver involved."""

import pytest

from support.breadboard import Breadboard

SDATAC, RDATAC, START, STOP, STANDBY, RESET, RDATA = 0x11, 0x10, 0x08, 0x0A, 0x04, 0x06, 0x12


def send(board, *command, hz=1e6):
    board.chip.set_sclk(board.spi_mode >= 2)
    board.chip.set_cs(False)
    answer = board.exchange(command, hz)
    board.delay_us(10)
    board.chip.set_cs(True)
    return answer


def powered(kind="ads1292"):
    board = Breadboard(kind)
    board.chip.set_reset(True)
    board.spend(0.2)
    return board


def converting(*writes):
    board = powered()
    send(board, SDATAC)
    for address, value in ((2, 0xA0), (1, 0x01), *writes):
        send(board, 0x40 | address, 0, value)
    board.spend(0.11)
    send(board, START)
    send(board, RDATAC)
    return board


def next_frame(board):
    board.spend(0.004)
    assert not board.levels["drdy"]
    frame = send(board, *bytes(9))
    assert board.levels["drdy"]
    return [frame[:3].hex(), *(int.from_bytes(frame[at : at + 3], signed=True) for at in (3, 6))]


@pytest.mark.parametrize(("kind", "start"), [("ads1292", "53028010"), ("ads1299", "3e96c060")])
def test_registers_start_at_their_reset_values(kind, start):
    board = powered(kind)
    send(board, SDATAC)
    assert send(board, 0x20, 3, *bytes(4))[2:].hex() == start
    assert board.chip.violations == []


def test_register_access_during_continuous_read_is_rejected():
    board = powered()
    assert send(board, 0x20, 0, 0)[2] == 0
    send(board, 0x41, 0, 0x01)
    assert board.chip.registers[1] == 0x02
    assert ["continuous read" in rule for rule in board.chip.violations] == [True, True]


@pytest.mark.parametrize("mode", [0, 2, 3])
def test_a_wrong_spi_mode_is_rejected(mode):
    board = powered()
    board.spi_mode = mode
    send(board, SDATAC)
    assert send(board, 0x20, 0, 0)[2] != 0x53
    assert "SPI mode" in board.chip.violations[0]


def test_commands_clocked_too_fast_are_rejected():
    board = powered()
    send(board, SDATAC, hz=4e6)
    assert board.chip.violations == ["SCLK is too fast for commands"]


def test_a_command_before_power_up_is_over_is_rejected():
    board = Breadboard()
    board.chip.set_reset(True)
    board.spend(0.02)
    send(board, SDATAC)
    assert "before the chip was ready" in board.chip.violations[0]


@pytest.mark.parametrize(("low_s", "rule"), [(2e-6, "too short"), (5e-3, "before the chip was")])
def test_a_reset_pulse_must_be_neither_too_short_nor_a_power_down(low_s, rule):
    board = powered()
    board.chip.set_reset(False)
    board.spend(low_s)
    board.chip.set_reset(True)
    board.spend(0.001)
    send(board, SDATAC)
    assert rule in board.chip.violations[0]


def test_start_before_the_reference_has_settled_is_rejected():
    board = powered()
    send(board, SDATAC)
    send(board, 0x42, 0, 0xA0)
    send(board, START)
    assert not board.chip.converting
    assert "reference" in board.chip.violations[0]


def test_reserved_bits_are_enforced():
    board = powered()
    send(board, SDATAC)
    send(board, 0x42, 0, 0x20)
    assert board.chip.registers[2] == 0x80
    assert "reserved bits of register 02" in board.chip.violations[0]


def test_counts_follow_the_gain_code_and_clip_at_the_rails():
    board = converting((4, 0x60), (5, 0x00))
    board.chip.play([(24.04, -48.08), (3e5, -5e5)])
    assert next_frame(board) == ["c00000", 1000, -1000]
    assert next_frame(board) == ["c00000", 2**23 - 1, -(2**23)]


def test_a_lifted_lead_shows_only_where_it_is_sensed():
    board = converting((2, 0xE0), (7, 0b0011))
    board.chip.leads_off = {"1N", "2P"}
    assert next_frame(board)[0] == "c10000"


def test_a_frame_that_is_not_read_in_time_is_gone():
    board = converting((4, 0x60))
    board.chip.play([(0.02404 * count,) for count in range(10)])
    assert next_frame(board)[1] == 0
    board.spend(0.008)
    assert next_frame(board)[1] == 3
    assert board.chip.frames_unread == 2


@pytest.mark.parametrize("command", [STOP, STANDBY, RESET])
def test_conversions_end_on_command(command):
    board = converting()
    send(board, command)
    board.spend(0.02)
    assert board.levels["drdy"]


def test_one_frame_can_be_asked_for_outside_continuous_read():
    board = converting()
    send(board, SDATAC)
    board.spend(0.004)
    assert send(board, *bytes(3)).hex() == "000000"
    assert send(board, RDATA, *bytes(3))[1:].hex() == "c00000"
