"""Bytes to text, whichever way an editor or a spreadsheet saved them."""

import codecs
import io
import locale
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ictalarm.errors import InputError

MAX_LINE_CHARS = 100_000
MAX_WHOLE_FILE_BYTES = 16_000_000
_HEAD_BYTES = 16384

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive. Save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file. Save it as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"{\\rtf": "rich text. Save it as plain text",
    b"%PDF": "a PDF. Export the data as CSV",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Run: git lfs pull",
}
_CODE_PAGE_FALLBACK = "ictalarm-cp1252"
_JUDGED_BYTES = 1_000_000
# Other scripts take one or two bytes a letter, and only the second may be ASCII.
_HIGH_STRETCH = re.compile(rb"(?:[\x80-\xff][@-~]?)+")
_ACCENTS_IN_A_ROW = re.compile(r"[^\0-\x7f\xa0«»„“”‘’–—…•·°±×]{4,}")
_RARE_SIGNS = re.compile("[‚ƒ†‡ˆ‰‹›˜¢¤¥¦¨¬¯¶¸]")


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Deciding byte by byte needs no look-ahead: a file's first accent may be gigabytes in.
codecs.register_error(_CODE_PAGE_FALLBACK, _as_code_page)


def decode(raw: bytes) -> str:
    """Read `raw` as UTF-8, and whatever is not UTF-8 as Windows-1252."""
    return raw.decode("utf-8", _CODE_PAGE_FALLBACK)


def printable(text: str, limit: int = 60) -> str:
    """Make a piece of a user's file fit for a message: short, and without control codes."""
    shown = "".join(char if char.isprintable() else " " for char in text[:limit]).strip()
    return shown + "..." if len(text) > limit else shown


@contextmanager
def open_binary(path: Path) -> Iterator[BinaryIO]:
    """Open a user's file for reading; a failure to open or read it is an InputError."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if path.is_symlink() and not path.exists():
            raise InputError(f"{path} links to a file that is not there. Fetch its content.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its content to a file.")
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from error


def _local_code_page(head: bytes) -> str | None:
    """A file that is not UTF-8 is most likely in this computer's own code page, if it has one."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        local = locale.getencoding()
        return local if local.startswith("cp") and local != "cp65001" else None
    return None


def _encoding_of(head: bytes, path: Path) -> str:
    for magic, what in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"{path} is {what}.")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head.rstrip(b"\0")
    even_zeros, odd_zeros = head[0::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 4 and min(even_zeros, odd_zeros) < len(head) / 50:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    if even_zeros or odd_zeros:
        raise InputError(f"{path} is not a text file. Export it as CSV or plain text.")
    return _local_code_page(head) or "utf-8-sig"


def _is_garbled(stretch: bytes) -> bool:
    """Would Windows-1252 make of these bytes something that no Western language writes?"""
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(stretch)
        return False
    text = stretch.decode("cp1252", "replace")
    return (
        "\ufffd" in text
        or len(_RARE_SIGNS.findall(text)) >= 2
        or any(len(set(run)) >= 3 for run in _ACCENTS_IN_A_ROW.findall(text))
    )


def encoding_warning(path: Path) -> list[str]:
    """Warn of a file that is read as Windows-1252 but seems to be in another code page."""
    with open_binary(path) as file:
        raw = file.read(_JUDGED_BYTES)
    if raw.isascii() or _encoding_of(raw[:_HEAD_BYTES], path) not in ("utf-8-sig", "cp1252"):
        return []
    for stretch in _HIGH_STRETCH.finditer(raw):
        if _is_garbled(stretch[0]):
            return [
                f"{path} is neither UTF-8 nor Western text, so words come out garbled, as in "
                f"'{printable(decode(stretch[0]), 20)}'. Save it as UTF-8 (in Excel: CSV UTF-8)."
            ]
    return []


def iter_line_batches(path: Path, batch_chars: int = 1 << 16) -> Iterator[tuple[int, list[str]]]:
    """Yield (number of the first line, whole lines without their ends) in bounded memory."""
    with open_binary(path) as file:
        encoding = _encoding_of(file.read(_HEAD_BYTES), path)
        file.seek(0)
        errors = _CODE_PAGE_FALLBACK if encoding == "utf-8-sig" else "replace"
        with io.TextIOWrapper(file, encoding=encoding, errors=errors) as text:
            number, unfinished = 1, ""
            while piece := text.read(batch_chars):
                # Joined files carry a second mark.
                lines = (unfinished + piece.replace("\ufeff", "")).split("\n")
                if max(map(len, lines)) > MAX_LINE_CHARS:
                    at = next(i for i, line in enumerate(lines) if len(line) > MAX_LINE_CHARS)
                    raise InputError(
                        f"{path}, line {number + at}: longer than the limit of "
                        f"{MAX_LINE_CHARS:,} characters. Save the file with one row a line."
                    )
                unfinished = lines.pop()
                if lines:
                    yield number, lines
                    number += len(lines)
            # A power cut leaves zeros at the end, and DOS tools a Ctrl-Z.
            if unfinished := unfinished.rstrip("\0\x1a"):
                yield number, [unfinished]


def iter_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Yield (line number from 1, line without its end) from a file of any size."""
    for first, lines in iter_line_batches(Path(path)):
        yield from enumerate(lines, first)


def check_small(path: Path) -> None:
    """Refuse a file that is too large to be held whole."""
    with open_binary(path) as file:
        size = file.seek(0, io.SEEK_END)
    if size > MAX_WHOLE_FILE_BYTES:
        raise InputError(
            f"{path} holds {size / 1e6:,.0f} MB; the limit for this kind of file is "
            f"{MAX_WHOLE_FILE_BYTES / 1e6:.0f} MB. Check that it is the file you meant."
        )


def read_text(path: Path) -> str:
    """Return a small file's whole text, with "\\n" as the line end."""
    path = Path(path)
    check_small(path)
    with open_binary(path) as file:
        raw = file.read()
    encoding = _encoding_of(raw[:_HEAD_BYTES], path)
    text = decode(raw) if encoding == "utf-8-sig" else raw.decode(encoding, "replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
