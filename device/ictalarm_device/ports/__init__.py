"""All that differs between runtimes: a folder a runtime, a module a role."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

if sys.implementation.name == "cpython":
    RUNTIME = "blinka"
elif sys.platform == "webassembly":
    RUNTIME = "virtual"
else:
    RUNTIME = sys.implementation.name

# Where pinmap.json and profile.json are. Under an operating system, only if the user says so.
SETTINGS_FOLDER: "str | None" = ""
if RUNTIME == "blinka":
    SETTINGS_FOLDER = __import__("os").environ.get("ICTALARM_BOARD_FOLDER")


def load(role: str) -> "Any":
    """This runtime's module for a role, such as "console" or "clock"."""
    return _module("ictalarm_device.ports." + RUNTIME + "." + role)


def load_faster(role: str, portable: str) -> "Any":
    """This runtime's faster twin of a portable module, if it has one, and else that module."""
    try:
        return load(role)
    except (ImportError, SyntaxError):  # Another runtime, or a build without that compiler.
        return _module(portable)


def _module(name: str) -> "Any":
    __import__(name)
    return sys.modules[name]
