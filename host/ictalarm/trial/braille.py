"""A trace drawn in a terminal, in Braille dots."""

import numpy as np

from ictalarm.reference.arrays import Floats

_BLANK = 0x2800
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_SMALLEST_LIMIT_UV = 20.0


def limit_uv(samples_uv: Floats) -> float:
    """A half-height that all but the largest few samples fit in, about their median."""
    known_uv = samples_uv[np.isfinite(samples_uv)]
    largest_uv = np.quantile(np.abs(known_uv - np.median(known_uv)), 0.995) if known_uv.size else 0
    return max(float(largest_uv), _SMALLEST_LIMIT_UV)


def trace_lines(samples_uv: Floats, half_height_uv: float, columns: int, rows: int) -> list[str]:
    """Each dot column spans its samples' extremes, so that no spike is lost. Gaps stay blank."""
    dots = np.zeros((4 * rows, 2 * columns), dtype=bool)
    known = np.isfinite(samples_uv)
    if known.any():
        shares = np.clip((np.median(samples_uv[known]) - samples_uv) / half_height_uv, -1, 1)
        heights = np.rint((shares + 1) / 2 * (len(dots) - 1))
        edges = np.linspace(0, len(heights), 2 * columns + 1).astype(int)
        for column in range(2 * columns):
            part = heights[edges[column] : edges[column + 1] + 1]
            if (part := part[np.isfinite(part)]).size:
                dots[int(part.min()) : int(part.max()) + 1, column] = True
    cells = np.einsum("ryCx,yx->rC", dots.reshape(rows, 4, columns, 2).astype(int), _DOT_BITS)
    return ["".join(chr(_BLANK + cell) for cell in row) for row in cells]
