"""Works out a table's delimiter, decimal mark, title and header from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ictalarm.errors import InputError
from ictalarm.textfiles.decoding import iter_lines
from ictalarm.textfiles.numbers import is_missing, is_number, proven_decimal_mark
from ictalarm.textfiles.times import has_date, parse_clock_s, parse_duration_s

MAX_COLUMNS = 1024
SPACES = " "
ONE_COLUMN = "\x1f"  # a delimiter that no text holds

_DELIMITERS = ("\t", ";", "|", ",", ONE_COLUMN, SPACES)
_COMMA_SPACE = ", "  # OpenBCI writes "1, 4215,74, 6637,71" where the locale has decimal commas
_HEAD_LINES = 300
_HEAD_CHARS = 100_000
_COMMENT_MARKS = ("#", "%", "//")
_UNIT_IN_BRACKETS = re.compile(r"(.*?)\s?[(\[]([^()\[\]]*)[)\]]")
_UNIT_ALONE = re.compile(r"[(\[]?(?:[munµμ]?[vas]|sec|seconds?|(?:micro|milli)?volts?)[)\]]?", re.I)

_Line = tuple[int, str]


@dataclass(frozen=True)
class Layout:
    """How one file lays out its table."""

    path: Path
    delimiter: str
    decimal: str
    preamble: tuple[str, ...]  # the title and comment lines above the header
    header: tuple[str, ...]  # empty if there is none
    first_data_line: int
    first_rows: tuple[tuple[str, ...], ...]

    @property
    def width(self) -> int:
        """The usual number of cells in a row."""
        return _usual_width(self.first_rows) if self.first_rows else len(self.header)


def name_key(name: str) -> str:
    """Reduce a column's name to lower-case letters and digits, for comparing."""
    return "".join(char for char in name.casefold() if char.isalnum())


def split_unit(name: str) -> tuple[str, str]:
    """Split "Current (uA)" or "Current[uA]" into its name and unit; the unit may be ""."""
    match = _UNIT_IN_BRACKETS.fullmatch(name.strip()[:200])
    return (match[1].strip(), match[2].strip()) if match else (name.strip(), "")


def split_cells(line: str, delimiter: str) -> list[str]:
    """Split one line into trimmed cells, minding quotes."""
    if delimiter == SPACES:
        line = " ".join(line.split())
    if '"' not in line or delimiter == _COMMA_SPACE:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    line = line.lstrip(' "')
    return line.startswith(_COMMENT_MARKS) and not line.upper().startswith("#N/A")


def _is_value(cell: str) -> bool:
    return len(cell) < 60 and (
        is_number(cell)
        or parse_clock_s(cell) is not None
        or parse_duration_s(cell) is not None
        or (has_date(cell) and not re.search(r"[;|\t]|,\S", re.sub(r":\d\d,\d+$", "", cell)))
    )


def _usual_width(rows: Sequence[Sequence[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width))


def _read_head(path: Path) -> list[_Line]:
    head, chars = [], 0
    for number, line in iter_lines(path):
        if line.strip().strip(',;|"\t '):
            head.append((number, line))
            chars += len(line)
        if len(head) >= _HEAD_LINES or (chars > _HEAD_CHARS and len(head) > 3):
            break
    if not head:
        raise InputError(f"{path} is empty.")
    return head


def _delimiter_of_values(lines: list[str]) -> str:
    """Choose the delimiter that leaves most of the digits in cells that read as values."""

    def merit(delimiter: str) -> float:
        rows = [split_cells(line, delimiter)[:MAX_COLUMNS] for line in lines]
        if delimiter != ONE_COLUMN and 2 * sum(len(row) > 1 for row in rows) < len(rows):
            return -1
        merit = sum(
            sum(map(str.isdigit, cell)) if _is_value(cell) else cell.lower() == "nan"
            for row in rows
            for cell in row
        )
        return merit * (0.9 if delimiter == SPACES else 1)  # spaces also split prose and dates

    if lines[1:] and all(re.match(r"\d+(?:, -?\d+,\d+){4}", line) for line in lines[:-1]):
        return _COMMA_SPACE
    return max(_DELIMITERS, key=merit)


def _commas_are_decimal(lines: list[str]) -> bool:
    """Tell one column like 12,5 from two columns of whole numbers."""
    first = next((i for i, line in enumerate(lines) if is_number(line)), len(lines))
    body = [line.strip() for line in lines[first:] if not is_missing(line)]
    if not body or not all(re.fullmatch(r"-?\d+(,\d+([eE][+-]?\d+)?)?", line) for line in body):
        return False
    if first and "," in lines[first - 1]:
        return False
    signed = any(line.startswith("-") for line in body)
    return (signed and len(body) > 20) or any(re.search(r"^-0,|,0\d|^-?\d+$", x) for x in body)


def _find_named_header(
    head: list[_Line], count_names: Callable[[list[str]], int]
) -> tuple[str, int] | None:
    """Return the delimiter and the place in `head` of the row with the most known names."""
    best, most = None, 0.0
    for index, (_, line) in enumerate(head[:60]):
        for delimiter in _DELIMITERS:
            cells = split_cells(line.lstrip("#% "), delimiter)[:MAX_COLUMNS]
            names: float = count_names(cells)
            if delimiter == SPACES and 2 * names <= len(cells):
                continue  # a sentence
            if len(cells) == 1 or is_comment(line):
                names -= 0.5  # more likely a title
            if names > most and not any(map(_is_value, cells)):
                best, most = (delimiter, index), names
    return best


def _find_first_data(head: list[_Line], delimiter: str) -> int:
    rows = {
        index: split_cells(line, delimiter)
        for index, (_, line) in enumerate(head)
        if not is_comment(line)
    }
    tail = [row for row in list(rows.values())[-10:] if any(map(_is_value, row))]
    width = _usual_width(tail or list(rows.values()) or [[]])
    key_column = min((list(map(_is_value, row)).index(True) for row in tail), default=0)
    for index, row in rows.items():
        if 2 * len(row) <= width or key_column >= len(row):
            continue
        if _is_value(row[key_column]) or all(map(is_missing, row)):
            following = rows.get(index + 1, [])
            # pandas names unnamed columns 0, 1, 2.
            numbered = len(row) > 1 and row == [str(i) for i in range(len(row))]
            if not (numbered and following and all(re.search("[.,]", c) for c in following)):
                return index
    return len(head)


def _header_above(lines: list[str], delimiter: str, width: int) -> tuple[list[str], int]:
    """Return the header at the end of `lines`, and how many lines lie above it."""
    for index in reversed(range(len(lines))):
        line = lines[index]
        text = line.lstrip("#%/ ") if is_comment(line) else line
        if delimiter == SPACES:  # "EEG Fp1 (uV)" is one name
            text = re.sub(r"(?i)(?<=\beeg) (?=\w)| (?=[(\[])", "", text)
        cells = split_cells(text, delimiter)
        named = [cell for cell in cells if cell]
        if not re.search(r"\w", text):
            continue
        if index and named and all(map(_UNIT_ALONE.fullmatch, named)) and len(cells) == width:
            names, above = _header_above(lines[:index], delimiter, width)
            if len(names) == width:
                units = [f" ({unit.strip('()[]')})" if unit else "" for unit in cells]
                return [name + unit for name, unit in zip(names, units, strict=True)], above
        if is_comment(line) or delimiter in (SPACES, ONE_COLUMN):
            if len(cells) == width and not re.search("[=:]", text):
                return cells, index
        elif 2 * len(cells) > width and (len(named) > 1 or (width == 2 and not cells[0])):
            return cells, index
        if not is_comment(line):
            break
    return [], len(lines)


def sniff_layout(path: Path, *, count_names: Callable[[list[str]], int] | None = None) -> Layout:
    """Describe the table in a file of any size, from its first few hundred lines.

    `count_names` says how many of a row's cells are column names that the caller knows; the row
    with the most is the header. Otherwise the header is the row above the first row of values.
    """
    path = Path(path)
    head = [line for line in _read_head(path) if not re.fullmatch(r'(?i)"?sep=.?"?', line[1])]
    lines = [line for _, line in head]
    if count_names and (found := _find_named_header(head, count_names)):
        delimiter, above = found
        header = split_cells(lines[above].lstrip("#% "), delimiter)
        if not header[0] and is_comment(lines[above]):
            header[0] = "#"
        first = above + 1
    else:
        content = [line for line in lines if not is_comment(line)]
        delimiter = _delimiter_of_values(content[-12:])
        if delimiter == "," and _commas_are_decimal(content):
            delimiter = ONE_COLUMN
        first = _find_first_data(head, delimiter)
        some_rows = [split_cells(line, delimiter) for line in lines[first : first + 20]]
        some_rows = some_rows or [split_cells(line, delimiter) for line in lines[-1:]] or [[]]
        header, above = _header_above(lines[:first], delimiter, _usual_width(some_rows))
    rows = [tuple(split_cells(line, delimiter)) for line in lines[first:] if not is_comment(line)]
    if (widest := max(map(len, [header, *rows]))) > MAX_COLUMNS:
        raise InputError(
            f"{path} has {widest:,} columns; the limit is {MAX_COLUMNS:,}. "
            "Save it with one row for each moment and one column for each quantity."
        )
    cells = [cell for row in rows for cell in row][:3000]
    has_commas = any("," in cell and is_number(cell) for cell in cells)
    return Layout(
        path=path,
        delimiter=delimiter,
        decimal=proven_decimal_mark(cells) or ("," if has_commas else "."),
        preamble=tuple(lines[:above]),
        header=tuple(header),
        first_data_line=head[first][0] if first < len(head) else head[-1][0] + 1 if head else 2,
        first_rows=tuple(rows),
    )
