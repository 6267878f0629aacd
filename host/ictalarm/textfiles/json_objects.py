"""Settings files: JSON as people edit it, and keys as people misspell them."""

import difflib
import json
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ictalarm.errors import InputError
from ictalarm.textfiles.decoding import printable, read_text

_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_COMMENT = re.compile(rf"({_STRING})|(?://|#|```)[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TRAILING_COMMA = re.compile(rf"({_STRING})|,(?=\s*+[}}\]])")
_DECIMAL_COMMA = re.compile(rf"({_STRING})|(:\s*+-?\d++),(?=\d)")
_TITLE = re.compile(r'\A(?:[^{\["\n]*+\n)++(?=\s*\{)')


def _blanked(match: re.Match[str]) -> str:
    """Keep a string; turn anything else into spaces, so that errors keep their place."""
    return match[1] if match.lastindex else re.sub(r"[^\n]", " ", match[0])


def _as_strict_json(text: str) -> str:
    if '"' not in text:
        text = text.replace("\u201c", '"').replace("\u201d", '"')
    text = _COMMENT.sub(_blanked, text.replace("\u00a0", " "))
    text = _TRAILING_COMMA.sub(_blanked, _TITLE.sub(_blanked, text))
    # After a colon, 1,5 can only be one number; in a list it is two.
    return _DECIMAL_COMMA.sub(lambda match: match[1] or match[2] + ".", text)


def _lower_case_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for written, value in pairs:
        key = written.strip().lower()
        if key in result:
            raise ValueError(f"the key '{printable(key)}' appears twice. Keep one")
        result[key] = value
    return result


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"{printable(text)} is not a finite number. Write one")
    return value


def _whole(text: str) -> int:
    _finite(text)
    return int(text)


def read_json_object(path: Path) -> dict[str, Any]:
    """Return the JSON object in a file, with the keys at every depth in lower case.

    Comments, a title, trailing commas and a decimal comma in a key's value are accepted.
    """
    text = _as_strict_json(read_text(path))
    if not text.strip():
        raise InputError(f"{path} is empty. It should hold a JSON object: {{...}}.")
    try:
        value = json.loads(
            text,
            object_pairs_hook=_lower_case_object,
            parse_float=_finite,
            parse_int=_whole,
            parse_constant=_finite,
        )
    except json.JSONDecodeError as error:
        near = printable(text[error.pos :].partition("\n")[0], 30)
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            + (f"Mend it at or before '{near}'." if near else "Check its brackets and commas.")
        ) from None
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a settings file.") from None
    if not isinstance(value, dict):
        raise InputError(f"{path} should hold one JSON object: {{...}}.")
    return value


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the known word nearest to `word`, or "" if none is near."""
    by_lower = {name.lower(): name for name in known}
    word = word[:100].lower()
    close = difflib.get_close_matches(word, by_lower, n=1) or [
        name for name in by_lower if len(word) > 2 and word in name
    ]
    return f" Did you mean '{by_lower[close[0]]}'?" if close else ""


def check_keys(found: Mapping[str, Any], known: Iterable[str], *, where: str) -> None:
    """Refuse the first key of `found` that is not in `known`, and suggest the right one."""
    known = list(known)
    for key in found:
        if key not in known:
            raise InputError(
                f"{where}: unknown key '{printable(key)}'.{suggestion(key, known)} "
                f"The keys are: {', '.join(known)}."
            )
