"""Writes snapshots without making anyone wait."""

import gc
import os
import signal
import warnings
from pathlib import Path

import structlog

from gpwsim.journal.directory import DataDirectory, write_through
from gpwsim.journal.framing import header
from gpwsim.journal.records import SNAPSHOT_ENCODER, Snapshot

log = structlog.get_logger()

_ORDERS_WORTH_A_FORK = 5000
_HIGHEST_DESCRIPTOR = 65_536


class SnapshotWriter:
    """A large snapshot is drafted by a fork, which has the state frozen at no cost to the parent.

    Only the parent puts it in place. The fork may outlive a killed parent, and by then the
    directory may be another process's.
    """

    def __init__(self, directory: DataDirectory) -> None:
        self._directory = directory
        self._child: int | None = None
        self._position = 0

    def write(self, snapshot: Snapshot, position: int) -> None:
        self._position, draft = position, self._directory.draft(position)
        try:
            if snapshot.tickets.count < _ORDERS_WORTH_A_FORK:
                _store(snapshot, draft)
                self._put_in_place()
            else:
                self._child = _store_in_a_fork(snapshot, draft)
        except OSError as error:
            self._give_up(error.strerror)

    def is_busy(self) -> bool:
        """Also finishes the work of a fork that has ended."""
        if self._child is None:
            return False
        ended, status = os.waitpid(self._child, os.WNOHANG)
        if not ended:
            return True
        self._child = None
        try:
            if status:
                self._give_up("its process failed; is the disk or the memory full?")
            else:
                self._put_in_place()
        except OSError as error:
            self._give_up(error.strerror)
        return False

    def close(self) -> None:
        """A snapshot saves only time, so a stop does not wait for one."""
        if self.is_busy() and self._child:
            os.kill(self._child, signal.SIGKILL)
            os.waitpid(self._child, 0)
            self._child = None
            self._directory.discard_drafts()

    def _put_in_place(self) -> None:
        directory, position = self._directory, self._position
        directory.draft(position).replace(directory.snapshot(position))
        directory.sync()
        for older in directory.snapshots():
            if older < position:
                directory.snapshot(older).unlink()

    def _give_up(self, reason: str | None) -> None:
        log.warning("no snapshot was written, so the next start will be slower", reason=reason)
        self._directory.discard_drafts()


def _store(snapshot: Snapshot, path: Path) -> None:
    payload = SNAPSHOT_ENCODER.encode(snapshot)
    write_through(path, header(payload), payload)


def _store_in_a_fork(snapshot: Snapshot, path: Path) -> int:
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()  # It takes no lock that another thread could hold.
    if child:
        return child
    status = 1
    try:
        # If the parent is killed, its ports and its lock must be free at once.
        os.closerange(0, _HIGHEST_DESCRIPTOR)
        gc.disable()  # A collection would touch, and so copy, every page.
        _store(snapshot, path)
        status = 0
    finally:
        os._exit(status)
