"""Lists of names as users give them."""

from collections.abc import Sequence


def split_names(names: Sequence[str] | str) -> tuple[str, ...]:
    """From a sequence, or from text such as "F7-T7, F8-T8". Blanks are dropped."""
    given = names.split(",") if isinstance(names, str) else names
    return tuple(name.strip() for name in given if name.strip())
