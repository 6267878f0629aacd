"""What a board's REPL says of its runtime, and getting write access to its files."""

from dataclasses import dataclass

from ictalarm.boards.flashing.repl import Repl, SnippetError
from ictalarm.errors import BoardError

WHERE_TO_GET_ULAB = (
    "Get a MicroPython build with ulab from https://github.com/v923z/micropython-builder/releases "
    "or CircuitPython from https://circuitpython.org/downloads, then run: "
    "ictalarm flash --firmware IMAGE.uf2"
)

_PROBE = """
import os, sys
try:
 from ulab import __version__ as _ulab
except ImportError:
 _ulab = None
_uid = b''
if sys.implementation.name == 'circuitpython':
 import microcontroller, supervisor
 _uid = bytes(microcontroller.cpu.uid)
 supervisor.runtime.autoreload = False
"""
_FACTS = (
    "(sys.implementation.name, sys.implementation.version[:3], os.uname().machine, _ulab, _uid)"
)


@dataclass(frozen=True)
class Runtime:
    name: str
    version: str
    machine: str
    ulab_version: str | None
    uid: str  # CircuitPython's, as its boot_out.txt spells it


def identify(repl: Repl) -> Runtime:
    """Also turns CircuitPython's auto-reload off, so that copying does not restart the board."""
    repl.run(_PROBE)
    name, version, machine, ulab_version, uid = repl.evaluate(_FACTS)
    return Runtime(name, ".".join(map(str, version)), machine, ulab_version, uid.hex().upper())


def board_can_write(repl: Repl, runtime: Runtime) -> bool:
    return runtime.name != "circuitpython" or not repl.evaluate(
        "__import__('storage').getmount('/').readonly"
    )


def take_write_access(repl: Repl, runtime: Runtime) -> None:
    if board_can_write(repl, runtime):
        return
    try:
        repl.run("import storage\nstorage.remount('/', readonly=False)")
    except SnippetError as error:
        raise BoardError(
            "This computer holds the board's CIRCUITPY drive, but it is not mounted for writing "
            "where ictalarm can find it. Mount it, name it with --drive, or eject it; "
            "then try again."
        ) from error
