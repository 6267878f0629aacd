"""Copies a board's log into its trial. It may be repeated, or cut off, at any point."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ictalarm.boards.board import Board
from ictalarm.errors import BoardError, InputError
from ictalarm.trial.store import Store, open_store
from ictalarm.trial.wearable import NO_TRIAL, Glance, Wearable, check_board_is_in

_COMMIT_BYTES = 16 * 1024


class Pulled(NamedTuple):
    new_bytes: int
    erased: bool
    finished: bool
    log_free_share: float


def pull(
    path: Path,
    board: Board,
    *,
    erase: bool = False,
    finish: bool = False,
    now_s: Callable[[], float] = time.time,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Pulled:
    """`finish` ends the trial and frees the board for another. `on_progress` gets each share."""
    passes = 2 if erase else 1
    with open_store(path) as store:
        store.check_running()
        wearable = Wearable(board)
        check_board_is_in(store.setup, wearable.glance(), board)
        if now_s() < store.syncs()[0].utc_s:
            raise InputError("This computer's clock is before the trial's start. Set it first.")
        sync = wearable.sync(store.setup.id, now_s)
        glance = wearable.glance()
        store.add_sync(sync, glance.log_end)
        new_bytes = _copy(wearable, store, glance, lambda share: on_progress(share / passes))
    # Opened afresh, so that the check reads the file and not what is left in memory.
    with open_store(path) as store:
        if erase:
            _verify(wearable, store, glance, lambda share: on_progress(share / passes))
            wearable.erase_before(glance.log_end)
        if finish:
            wearable.sync(NO_TRIAL, now_s)
            store.finish()
    return Pulled(new_bytes, erase, finish, wearable.glance().log_free_share)


def _copy(
    wearable: Wearable, store: Store, glance: Glance, on_progress: Callable[[float], None]
) -> int:
    if glance.log_end < store.log_end:
        raise BoardError(
            f"{wearable.board.name} has a shorter log than was already pulled from it, so its "
            "flash was restored or is failing. Keep this trial as it is, and start a new one."
        )
    start = offset = max(store.log_end, glance.log_first)
    unsaved = b""
    for data in wearable.read_log(start, glance.log_end):
        unsaved += data
        if len(unsaved) >= _COMMIT_BYTES or offset + len(unsaved) == glance.log_end:
            store.append_log(offset, unsaved)
            offset, unsaved = offset + len(unsaved), b""
        on_progress(len(data) / (glance.log_end - start))
    return offset - start


def _verify(
    wearable: Wearable, store: Store, glance: Glance, on_progress: Callable[[float], None]
) -> None:
    """Read the board a second time, and hold every byte against the file."""
    store.check_intact()
    start = offset = max(glance.log_first, store.setup.first_offset)
    for data in wearable.read_log(start, glance.log_end):
        if b"".join(piece for _, piece in store.log_pieces(offset, offset + len(data))) != data:
            raise BoardError(
                f"{store.path} differs from the board's log near byte {offset:,}, so nothing was "
                "erased. Keep the board's log, and pull into a backup of the trial."
            )
        offset += len(data)
        on_progress(len(data) / (glance.log_end - start))
