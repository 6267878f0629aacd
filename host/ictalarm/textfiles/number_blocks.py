"""Columns of numbers from a table of any length, a block at a time."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ictalarm.errors import InputError
from ictalarm.textfiles.cells import SPACES, is_comment, split_cells
from ictalarm.textfiles.decoding import iter_line_batches, printable
from ictalarm.textfiles.layout import Layout
from ictalarm.textfiles.numbers import is_missing, parse_number

Converters = Mapping[int, Callable[[str], float | None]]

_BATCH_CHARS = 1 << 18
# A spreadsheet writes a blank row as ",,", and pandas so writes a row of NaN. Length tells.
_MOST_BLANK_ROWS = 5


class _Parser:
    def __init__(
        self, layout: Layout, columns: Sequence[int], converters: Converters, ragged: bool
    ) -> None:
        self._layout = layout
        self._columns = list(columns)
        self._converters = converters
        self._ragged = ragged
        self._width = layout.width
        self._empty_rows = 0
        # Only a fault that more rows follow is an error: the last row may be cut short.
        self.short_row: str | None = None

    def parse(self, first_line: int, lines: list[str]) -> NDArray[np.float64]:
        block = self._parse_clean(lines)
        if block is not None:
            return block
        rows: list[list[float]] = []
        for number, line in enumerate(lines, first_line):
            rows += self._parse_line(number, line)
        return np.array(rows, dtype=np.float64).reshape(-1, len(self._columns))

    def _parse_clean(self, lines: list[str]) -> NDArray[np.float64] | None:
        """Parse in C, or return None if any line needs a closer look."""
        layout, text = self._layout, "\n".join(lines)
        if self.short_row or self._empty_rows or not text.strip():
            return None
        if layout.delimiter == SPACES:
            cells = len(text.split())
        else:
            cells = text.count(layout.delimiter) + len(lines)
        if cells != self._width * len(lines):
            return None
        if layout.decimal == ",":
            if "," in layout.delimiter:
                return None
            # A point would separate thousands: make it fail here.
            lines = text.replace(".", "_").replace(",", ".").split("\n")
        try:
            return np.loadtxt(
                lines,
                delimiter=None if layout.delimiter == SPACES else layout.delimiter,
                usecols=self._columns,
                comments=None,
                quotechar='"' if text.count('"') >= 2 * len(lines) else None,
                ndmin=2,
            )
        except ValueError:
            return None

    def _parse_line(self, number: int, line: str) -> list[list[float]]:
        layout = self._layout
        if not line.strip() or is_comment(line):
            return []
        cells = split_cells(line, layout.delimiter)
        if not any(cells):
            self._empty_rows += 1
            return []
        if self.short_row:
            raise InputError(f"{self.short_row}. Mend or delete that line.")
        where = f"{layout.path}, line {number}"
        if len(cells) < min(self._width, len(layout.header) or self._width) and (
            not self._ragged or len(cells) <= max(self._columns)
        ):
            self.short_row = f"{where}: {len(cells)} cells where the other rows have {self._width}"
            return []
        if not self._ragged and any(cells[max(self._width, len(layout.header)) :]):
            raise InputError(
                f"{where}: {len(cells)} cells where the other rows have {self._width}. "
                "Mend or delete that line."
            )
        if tuple(cells) == layout.header:
            raise InputError(f"{where}: the header again. Split the file there into two.")
        row = [self._value(cells, column, where) for column in self._columns]
        lost = self._empty_rows if self._empty_rows > _MOST_BLANK_ROWS else 0
        self._empty_rows = 0
        return [[math.nan] * len(row)] * lost + [row]

    def _value(self, cells: list[str], column: int, where: str) -> float:
        cell = cells[column] if column < len(cells) else ""
        value = parse_number(cell, self._layout.decimal)
        if value is None and column in self._converters:
            value = self._converters[column](cell)
        if value is not None:
            return value
        if is_missing(cell) or cell.lower().lstrip("+-") in ("inf", "infinity"):
            return math.nan
        raise InputError(
            f"{where}, column {column + 1}: cannot read '{printable(cell)}'. "
            "Mend it, or write NaN for a lost value."
        )


def iter_number_blocks(
    layout: Layout,
    columns: Sequence[int],
    *,
    warnings: list[str],
    converters: Converters | None = None,
    ragged: bool = False,
) -> Iterator[NDArray[np.float64]]:
    """Yield the given columns as (rows, columns) arrays, in bounded memory. NaN is no value.

    `converters` read a column's cells that are not numbers, and return None for a bad one.
    `ragged` lets rows differ in length. A last row that is cut short goes to `warnings`.
    """
    parser = _Parser(layout, columns, converters or {}, ragged)
    for first_line, lines in iter_line_batches(layout.path, _BATCH_CHARS):
        skipped = max(0, layout.first_data_line - first_line)
        block = parser.parse(first_line + skipped, lines[skipped:])
        if len(block):
            block[np.isinf(block)] = np.nan
            yield block
    if parser.short_row:
        warnings.append(f"{parser.short_row}. The file is cut short; that last row is left out.")
