import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictalarm_shared import protocol

PAYLOADS = st.text(st.characters(min_codepoint=32, max_codepoint=126), max_size=200).map(str.encode)


def test_a_line_is_printable_and_ends_in_the_standard_crc32():
    assert protocol.encode(7, b"data", b"AAAA") == b"~7 data AAAA %08x\n" % zlib.crc32(
        b"7 data AAAA"
    )


@given(st.integers(0, 1 << 29), PAYLOADS, st.binary(max_size=20))
def test_a_line_reads_back_even_after_stray_text(sequence, payload, stray):
    line = protocol.encode(sequence, b"ok", payload)
    assert len(line) % 64
    assert protocol.decode(stray + line.replace(b"\n", b"\r\n")) == (sequence, b"ok", payload)


@given(PAYLOADS, st.integers(0), st.integers(0, 2), st.binary(max_size=3))
def test_a_damaged_line_is_dropped_or_still_right(payload, position, removed, inserted):
    line = protocol.encode(5, b"ok", payload)
    position %= len(line)
    damaged = line[:position] + inserted + line[position + removed :]
    frames = {protocol.decode(each) for each in protocol.LineSplitter().feed(damaged)}
    assert frames <= {None, (5, b"ok", payload)}


@pytest.mark.parametrize("piece_bytes", [1, 63, 64, 65, 128])
def test_lines_are_whole_however_the_stream_is_cut(piece_bytes):
    lines = [protocol.encode(size, b"ok", b"x" * size) for size in range(40, 130)]
    stream, splitter = b"".join(lines), protocol.LineSplitter()
    pieces = [stream[start : start + piece_bytes] for start in range(0, len(stream), piece_bytes)]
    assert [line + b"\n" for piece in pieces for line in splitter.feed(piece)] == lines


def test_an_endless_line_is_not_kept():
    splitter = protocol.LineSplitter()
    for _ in range(100):
        splitter.feed(b"x" * 1000)
    assert len(splitter.feed(b"\n")[0]) <= protocol.MAX_LINE_BYTES
