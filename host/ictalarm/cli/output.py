"""Printing. Results go to standard output; warnings, errors and progress to standard error."""

import errno
import io
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ictalarm.errors import IctalarmError

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_PIPE_COLUMNS = 400


def tolerate_any_encoding() -> None:
    """A µ, or a file's name, must not stop a run on a console that cannot show it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def plain(text: object) -> str:
    """Text with its control characters spelled out, so that it cannot drive a terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


@contextmanager
def _to_a_pipe() -> Iterator[None]:
    """Windows calls a pipe whose reader has gone an invalid argument."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise


def say(text: object = "") -> None:
    with _to_a_pipe():
        print(plain(text), flush=True)


def warn(text: object) -> None:
    print(plain(f"ictalarm: {text}"), file=sys.stderr, flush=True)


def emit_json(result: dict[str, Any]) -> None:
    with _to_a_pipe():
        print(json.dumps(result, indent=2), flush=True)


def failure(error: IctalarmError, *, as_json: bool) -> int:
    warn(f"error: {error}")
    if as_json:
        emit_json({"error": str(error)})
    return error.exit_status


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=None, pad_edge=False)
    for name in header:
        grid.add_column(Text(plain(name)), overflow="fold")
    for row in rows:
        grid.add_row(*(Text(plain(cell)) for cell in row))
    with _to_a_pipe():
        Console(width=None if sys.stdout.isatty() else _PIPE_COLUMNS).print(grid)


@contextmanager
def progress(title: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """A bar, on a terminal only. Yields the function that advances it."""
    if not sys.stderr.isatty():
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(plain(title)), total=total)
        yield lambda amount: bar.advance(task, amount)
