"""Putting the runtime, the device code and its settings on a board."""

from ictalarm.boards.flashing.files import board_files
from ictalarm.boards.flashing.firmware import install_firmware
from ictalarm.boards.flashing.procedure import Flashed, flash_board
from ictalarm.boards.flashing.uf2 import read_firmware

__all__ = ["Flashed", "board_files", "flash_board", "install_firmware", "read_firmware"]
