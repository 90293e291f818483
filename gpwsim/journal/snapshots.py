"""Writes snapshots without making anyone wait, and prunes what they have made needless."""

import os
import warnings

import structlog
from msgspec import msgpack

from gpwsim.journal.directory import DataDirectory, write_whole
from gpwsim.journal.framing import header
from gpwsim.journal.records import Snapshot

log = structlog.get_logger()

_ORDERS_WORTH_A_FORK = 5000
_HIGHEST_DESCRIPTOR = 65_536


class SnapshotWriter:
    def __init__(self, directory: DataDirectory) -> None:
        self._directory = directory
        self._child: int | None = None

    def write(self, snapshot: Snapshot, position: int) -> None:
        """A large one is written by a fork, which has the state frozen at no cost to the parent."""
        if self.is_busy():
            return
        if len(snapshot.tickets.open) + len(snapshot.tickets.finished) < _ORDERS_WORTH_A_FORK:
            self._write(snapshot, position)
            return
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                self._child = os.fork()  # The child takes no lock that another thread could hold.
        except OSError as error:
            log.warning("no snapshot was written", reason=error.strerror)
            return
        if self._child == 0:
            written = False
            try:
                # If the parent is killed, its ports and its lock must be free at once.
                os.closerange(0, _HIGHEST_DESCRIPTOR)
                os.nice(10)
                self._store(snapshot, position)
                written = True
            finally:
                os._exit(0 if written else 1)

    def is_busy(self, wait: bool = False) -> bool:
        if self._child is not None:
            ended, status = os.waitpid(self._child, 0 if wait else os.WNOHANG)
            if ended:
                self._child = None
            if status:
                log.warning("no snapshot was written; is the disk full?")
        return self._child is not None

    def _write(self, snapshot: Snapshot, position: int) -> None:
        try:
            self._store(snapshot, position)
        except OSError as error:
            log.warning("no snapshot was written", reason=error.strerror)

    def _store(self, snapshot: Snapshot, position: int) -> None:
        directory, payload = self._directory, msgpack.encode(snapshot)
        write_whole(directory.snapshot(position), header(payload), payload)
        for older in directory.snapshots():
            if older < position:
                directory.snapshot(older).unlink(missing_ok=True)
