"""Optional dependencies, imported when first needed."""

import importlib
from types import ModuleType

from ictalarm.errors import InputError


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module}, which is not installed. "
            f'In the ictalarm checkout, run: pip install ".[{extra}]"'
        ) from error
