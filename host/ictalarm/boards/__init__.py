"""Boards of every kind, behind one serial link."""

from ictalarm.boards.board import Board


def open_board(spec: str = "virtual") -> Board:
    """Open `virtual`, `pico:IMAGE.uf2`, `blinka`, `auto`, a serial port or a pyserial URL."""
    if spec == "virtual":
        from ictalarm.boards.virtual import VirtualBoard

        return VirtualBoard()
    if spec.startswith("pico:"):
        from ictalarm.boards.pico import open_pico

        return open_pico(spec.removeprefix("pico:"))
    if spec == "blinka":
        from ictalarm.boards.blinka import open_blinka

        return open_blinka()
    from ictalarm.boards.attached import open_attached

    return open_attached(spec)
