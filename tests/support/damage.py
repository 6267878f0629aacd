"""Damage for property tests."""

from hypothesis import strategies as st

_PIECES = [
    *(bytes([byte]) for byte in b'\0\n\r\t ",;.:-+#%{}[]09eE\x14\x15\xff\xb5'),
    *(b"nan", b"inf", b"1e999", b"99999999", b"\xef\xbb\xbf", b"\xff\xfe", b"\x1b[2J", b""),
]


@st.composite
def damaged(draw, raw, *, keep_length=False):
    """`raw` with a few bytes overwritten, inserted or removed, and perhaps cut short."""
    result = bytearray(raw)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(result)))
        piece = draw(st.sampled_from(_PIECES) | st.binary(max_size=4))
        result[at : at + (len(piece) if keep_length else draw(st.integers(0, 6)))] = piece
    return bytes(result[: draw(st.none() | st.integers(0, len(result)))])
