"""The emulated Pico: `--board pico:IMAGE.uf2`. It needs the `pico` extra."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ictalarm.extras import require

if TYPE_CHECKING:
    from ictalarm.boards.pico.board import PicoBoard
    from ictalarm.boards.pico.emulator import Pico
    from ictalarm.profiles import Profile


def prepare_pico(
    image: Path | str,
    profile: "Profile | None" = None,
    pinmap: dict[str, Any] | None = None,
    files: dict[str, bytes] | None = None,
) -> "Pico":
    """A Pico with the device code, these settings and further `files` in flash, not yet run."""
    require("rp2040py", extra="pico", purpose="The emulated Pico")
    from ictalarm.boards.pico.board import prepare

    return prepare(Path(image).expanduser(), profile, pinmap, files or {})


def open_pico(
    image: Path | str,
    profile: "Profile | None" = None,
    pinmap: dict[str, Any] | None = None,
    files: dict[str, bytes] | None = None,
) -> "PicoBoard":
    """`prepare_pico`, behind its serial port."""
    pico = prepare_pico(image, profile, pinmap, files)
    from ictalarm.boards.pico.board import PicoBoard

    return PicoBoard(pico)
