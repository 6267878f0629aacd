"""UF2 firmware images (https://github.com/microsoft/uf2): checked whole before any use."""

import struct
from dataclasses import dataclass
from pathlib import Path

from ictalarm.boards.flashing.runtime import WHERE_TO_GET_ULAB
from ictalarm.errors import InputError

CHIPS = {
    0xE48BFF56: "RP2040",
    0xE48BFF59: "RP2350",
    0xE48BFF5A: "RP2350",
    0xE48BFF5B: "RP2350",
    0xADA52840: "nRF52840",
    0x621E937A: "nRF52833",
    0xBFDD4EEE: "ESP32-S2",
    0xC47E5767: "ESP32-S3",
    0x68ED2B88: "SAMD21",
    0x55114460: "SAMD51",
    0x57755A57: "STM32F4",
    0x4FB2D5BD: "MIMXRT10XX",
}
BLOCK_BYTES = 512

_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_HAS_FAMILY = 0x2000
_ANY_RP2_CHIP = 0xE48BFF57  # RP2350 images open with one such block, for an erratum
_MAX_BYTES = 64 << 20


@dataclass(frozen=True)
class Firmware:
    path: Path
    contents: bytes
    chip: str
    runtime: str


def read_firmware(path: Path) -> Firmware:
    """Refuses what is not a complete CircuitPython or MicroPython image with ulab."""
    if not path.is_file():
        raise InputError(f"There is no firmware image at '{path}'. Give the path of a .uf2 file.")
    try:
        with path.open("rb") as file:
            contents = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    if len(contents) > _MAX_BYTES or not _is_block(contents[:BLOCK_BYTES]):
        raise InputError(f"{path} is not a UF2 image of up to 64 MB. Download the .uf2 file.")
    blocks = [contents[at : at + BLOCK_BYTES] for at in range(0, len(contents), BLOCK_BYTES)]
    fields = [_BLOCK.unpack(block) for block in blocks if _is_block(block)]
    *_, last_number, block_count, _, _, _ = fields[-1]
    if len(fields) < len(blocks) or last_number != block_count - 1 or len(fields) < block_count:
        raise InputError(f"{path} is cut short or damaged. Download it again.")
    chip = next(filter(None, map(chip_of_block, blocks)), None)
    if chip is None:
        raise InputError(f"{path} does not say which chip it is for. Copy it to the board by hand.")
    program = b"".join(payload[:size] for _, _, _, _, size, _, _, _, payload, _ in fields)
    return Firmware(path, contents, chip, _runtime(path, program))


def chip_of_block(block: bytes) -> str | None:
    if not _is_block(block):
        return None
    _, _, flags, _, _, _, _, family, _, _ = _BLOCK.unpack(block)
    if not flags & _HAS_FAMILY or family == _ANY_RP2_CHIP:
        return None
    return CHIPS.get(family, f"UF2 family {family:#010x}")


def _is_block(block: bytes) -> bool:
    if len(block) != BLOCK_BYTES:
        return False
    first, second, *_, last = _BLOCK.unpack(block)
    return (first, second, last) == _MAGIC


def _runtime(path: Path, program: bytes) -> str:
    # CircuitPython holds both names.
    runtime = next(
        (name for name in ("circuitpython", "micropython") if name.encode() in program), None
    )
    if runtime is None:
        raise InputError(f"{path} is neither CircuitPython nor MicroPython. {WHERE_TO_GET_ULAB}")
    if b"ulab\0" not in program:
        raise InputError(f"{path} is built without ulab. {WHERE_TO_GET_ULAB}")
    return runtime
