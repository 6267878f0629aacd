"""Tables of time and current: the Power Profiler app's export, and anyone else's."""

import math
from collections.abc import Callable, Iterator
from datetime import UTC
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictalarm.errors import InputError
from ictalarm.power.readers.columns import Columns, ReadOptions, find_columns
from ictalarm.power.readers.timeline import Rows, to_chunks
from ictalarm.power.trace import (
    HIGH,
    LOW,
    MIXED,
    Chunk,
    MarkerInputs,
    Trace,
    checked_rate_hz,
    pack_markers,
)
from ictalarm.textfiles import (
    Layout,
    find_date_order,
    has_date,
    iter_number_blocks,
    name_key,
    parse_clock_s,
    parse_datetime,
    parse_number,
    sniff_layout,
)
from ictalarm.textfiles.numbers import proven_decimal_mark, reads_either_way

_NORDIC_HEADER = ["timestampms", "currentua"]
_LEVEL_WORDS = {"x": 0.5, "true": 1, "high": 1, "false": 0, "low": 0}
_PACKED_DIGITS = str.maketrans("Xx-", "223")
_LEVEL_OF_DIGIT = np.array([LOW, HIGH, MIXED, *[0] * 7])
_DAY_S = 86_400
_LARGEST_VALUE = 1e20

_Converter = Callable[[str], float | None]


def read_csv(path: Path, options: ReadOptions) -> Trace:
    layout = sniff_layout(path)
    if not layout.first_rows:
        raise InputError(f"{path} has no rows of numbers, so it is not a trace of current.")
    warnings: list[str] = []
    columns = find_columns(layout, options, warnings)
    _refuse_doubtful_commas(layout, columns.current)
    blocks = _rows(layout, columns, options.marker_inputs, warnings)
    if columns.time is None and options.rate_hz:
        step_s = 1 / checked_rate_hz(options.rate_hz, path)
        chunks = (Chunk(rows[:, 1], step_s, rows[:, 2].astype(np.uint8)) for rows in blocks)
        return Trace(chunks, warnings)
    is_nordic = [name_key(name) for name in layout.header[:2]] == _NORDIC_HEADER
    return Trace(to_chunks(blocks, path, even=is_nordic), warnings)


def _refuse_doubtful_commas(layout: Layout, column: int) -> None:
    """Where commas part the cells, a quoted "5,000" is as likely five thousand as five."""
    cells = [cell for row in layout.first_rows for cell in row]
    if layout.delimiter == layout.decimal == "," and not proven_decimal_mark(cells):
        for row in layout.first_rows:
            if len(row) > column and reads_either_way(row[column]):
                raise InputError(
                    f"{layout.path}: is the comma in '{row[column]}' a decimal mark, or does it "
                    "part thousands? Save the file with decimal points and no separators."
                )


def _rows(
    layout: Layout, columns: Columns, inputs: MarkerInputs, warnings: list[str]
) -> Iterator[Rows]:
    converters: dict[int, _Converter] = {}
    if columns.time is not None and columns.seconds_per_unit is None:
        converters[columns.time] = _clock_reader(layout, columns.time)
    for column in columns.markers:
        if column is not None:
            converters[column] = _read_level
    if columns.packed_logic is not None:
        converters[columns.packed_logic] = _read_packed
    wanted = sorted(
        {columns.current, *converters, *([] if columns.time is None else [columns.time])}
    )

    for block in iter_number_blocks(layout, wanted, warnings=warnings, converters=converters):
        if (np.abs(block) > _LARGEST_VALUE).any():
            raise InputError(f"{layout.path} holds numbers too large to be times or currents.")
        values: dict[int | None, NDArray[np.float64]] = dict(zip(wanted, block.T, strict=True))
        absent = np.full(len(block), np.nan)
        if columns.packed_logic is None:
            stage1, stage2 = (_levels(values.get(column, absent)) for column in columns.markers)
        else:
            stage1, stage2 = (_unpack(values[columns.packed_logic], line) for line in inputs)
        yield np.column_stack(
            [
                values.get(columns.time, absent) * (columns.seconds_per_unit or 1),
                values[columns.current] * columns.microamps_per_unit,
                pack_markers(stage1, stage2),
            ]
        )


def _read_level(cell: str) -> float | None:
    return _LEVEL_WORDS.get(cell.lower(), parse_number(cell.replace(",", ".")))


def _levels(values: NDArray[np.float64]) -> NDArray[np.integer]:
    return np.select([values > 0.5, values == 0.5, values < 0.5], [HIGH, MIXED, LOW])


def _read_packed(cell: str) -> float | None:
    """Read as a number, it survives a spreadsheet that drops its leading zeros."""
    return parse_number(cell.translate(_PACKED_DIGITS))


def _unpack(packed: NDArray[np.float64], line: int) -> NDArray[np.integer]:
    digit = np.nan_to_num(packed // 10 ** (7 - line) % 10, nan=3)
    return _LEVEL_OF_DIGIT[digit.astype(int)]


def _clock_reader(layout: Layout, column: int) -> _Converter:
    cells = [row[column] for row in layout.first_rows if len(row) > column]
    if has_date(cells[0]):
        order = find_date_order(cells, where=str(layout.path))

        def read_moment(cell: str) -> float | None:
            moment = parse_datetime(cell, order)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() if moment else None

        return read_moment

    if cells[0].count(":") == 1:
        raise InputError(
            f"{layout.path}: is '{cells[0]}' hours and minutes, or minutes and seconds? "
            "Write times as H:MM:SS, or in seconds."
        )
    last_s = -math.inf

    def read_clock(cell: str) -> float | None:
        nonlocal last_s
        time_s = parse_clock_s(cell)
        if time_s is not None:
            while time_s < last_s - _DAY_S / 2:  # Midnight has passed.
                time_s += _DAY_S
            last_s = time_s
        return time_s

    return read_clock
