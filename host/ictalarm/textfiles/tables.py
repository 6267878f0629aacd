"""Small tables with named columns, such as labels and diaries."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ictalarm.errors import InputError
from ictalarm.textfiles.cells import SPACES, is_comment, split_cells
from ictalarm.textfiles.decoding import check_small, iter_lines, printable
from ictalarm.textfiles.layout import Layout, name_key, sniff_layout, split_unit
from ictalarm.textfiles.numbers import parse_number, proven_decimal_mark, reads_either_way


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """A table's rows, and where the columns that the caller asked for are."""

    layout: Layout
    columns: Mapping[str, int]  # only those that the file has
    rows: tuple[Row, ...]
    decimal: str | None  # None if 1,234 could mean either of two numbers here

    def where(self, row: Row) -> str:
        """The start of a message about `row`."""
        return f"{self.layout.path}, line {row.line}"

    def text(self, row: Row, column: str) -> str:
        """A cell's trimmed text; "" if the row or the file lacks the column."""
        index = self.columns.get(column, len(row.cells))
        return row.cells[index] if index < len(row.cells) else ""

    def unit(self, column: str) -> str:
        """What the header has in brackets after a column's name, or ""."""
        known = column in self.columns and self.layout.header
        return split_unit(self.layout.header[self.columns[column]])[1] if known else ""

    def number(self, row: Row, column: str) -> float | None:
        """A cell as a number, or None if it is not one. An ambiguous 1,234 is an error."""
        text = self.text(row, column)
        if self.decimal is None and reads_either_way(text):
            whole = text.replace(",", "").replace(".", "")
            raise InputError(
                f"{self.where(row)}: '{printable(text)}' is ambiguous: its mark may be a decimal "
                f"mark or separate thousands. Write {whole} or {text.replace(',', '.')}0."
            )
        return parse_number(text, self.decimal or ".")


def _find_columns(header: Sequence[str], names: Mapping[str, Sequence[str]]) -> dict[str, int]:
    keys = [name_key(split_unit(cell)[0]) for cell in header]
    found: dict[str, int] = {}
    for column, spellings in names.items():
        for key in spellings:
            if key in keys and keys.index(key) not in found.values():
                found[column] = keys.index(key)
                break
    return found


def _iter_rows(layout: Layout) -> Iterator[Row]:
    lines = (item for item in iter_lines(layout.path) if item[0] >= layout.first_data_line)
    if layout.delimiter.endswith(SPACES):
        for number, line in lines:
            yield Row(number, tuple(split_cells(line, layout.delimiter)))
        return
    # One reader for all lines, since a quoted note may span several.
    texts = [line + "\n" for _, line in lines]
    reader = csv.reader(texts, delimiter=layout.delimiter, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if reader.line_num > done + 1 and "".join(texts[done : reader.line_num]).count('"') % 2:
                raise csv.Error
            yield Row(layout.first_data_line + done, tuple(cell.strip() for cell in cells))
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"{layout.path}, line {layout.first_data_line + done}: a quotation mark opens "
            "and never closes. Close it or remove it."
        ) from None


def read_table(path: Path, names: Mapping[str, Sequence[str]]) -> Table:
    """Read a small table whole, without its title, comments, blank rows and repeated headers.

    `names` maps each column that the caller wants to the headings it may have, best first. Case,
    spaces, punctuation and a unit in brackets do not matter.
    """
    path = Path(path)
    check_small(path)
    names = {column: [name_key(name) for name in spellings] for column, spellings in names.items()}
    layout = sniff_layout(path, count_names=lambda cells: len(_find_columns(cells, names)))
    rows = tuple(
        row
        for row in _iter_rows(layout)
        if any(row.cells) and not is_comment(row.cells[0]) and row.cells != layout.header
    )
    cells = [cell for row in rows for cell in row.cells]
    decimal = proven_decimal_mark(cells)
    if decimal is None:
        usual, unusual = (",", ".") if layout.delimiter == ";" else (".", ",")
        doubtful = any(unusual in cell and reads_either_way(cell) for cell in cells)
        decimal = None if doubtful else usual
    return Table(layout, _find_columns(layout.header, names), rows, decimal)
