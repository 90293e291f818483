"""Writes snapshots without making anyone wait."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

import structlog

from gpwsim.journal.directory import DataDirectory, sync_file
from gpwsim.journal.records import Snapshot
from gpwsim.journal.recovery import write_snapshot

log = structlog.get_logger()

_ORDERS_WORTH_A_PROCESS = 5000
_COMMAND = [sys.executable, "-P", "-m", "gpwsim.journal.snapshot_process"]
# The process takes only idle time, until a restart would have this much journal to read.
_PATIENCE_BYTES = 192 * 2**20
_POLL_SECONDS = 0.1


class SnapshotWriter:
    """A large snapshot is drafted from the files by another process, which a thread looks after.

    A fork would save reading them, but it stops a large process for many milliseconds. Only this
    process puts a draft in place: once it is gone, the directory may be another's.
    """

    def __init__(self, directory: DataDirectory) -> None:
        self._directory = directory
        self._thread: threading.Thread | None = None
        self._closing = threading.Event()

    def write(self, snapshot: Snapshot, position: int) -> None:
        draft = self._directory.draft(position)
        if snapshot.tickets.count < _ORDERS_WORTH_A_PROCESS:
            self._make(position, lambda: write_snapshot(snapshot, draft))
        else:
            job = position, lambda: self._draft_in_a_process(position)
            self._thread = threading.Thread(target=self._make, args=job, daemon=True)
            self._thread.start()

    def is_busy(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def close(self) -> None:
        """A snapshot saves only time, so a stop does not wait for one."""
        self._closing.set()
        if self._thread:
            self._thread.join()

    def _make(self, position: int, write_draft: Callable[[], None]) -> None:
        directory = self._directory
        try:
            write_draft()
            # It must not outlast the end of the journal that it sums.
            sync_file(directory.segment(max(p for p in directory.segments() if p < position)))
            directory.draft(position).replace(directory.snapshot(position))
            directory.sync()
            for older in directory.snapshots():
                if older < position:
                    directory.snapshot(older).unlink()
        except OSError as error:
            if not self._closing.is_set():
                reason = error.strerror
                log.warning("no snapshot was written, so the next start is slower", reason=reason)
            with suppress(OSError):
                directory.discard_drafts()

    def _draft_in_a_process(self, position: int) -> None:
        status = self._run(position, gives_way=True)
        if status is None and not self._closing.is_set():
            status = self._run(position, gives_way=False)
        if status != 0:
            raise OSError(0, "its process failed; is the disk or the memory full?")

    def _run(self, position: int, gives_way: bool) -> int | None:
        """The process's exit status, or None if it was not waited for."""
        directory = self._directory
        arguments = directory.path, position, directory.draft(position), "yes" * gives_way
        with subprocess.Popen(
            [*_COMMAND, *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            process_group=0,  # Ctrl-C is not for it.
        ) as process:
            while not self._closing.wait(_POLL_SECONDS) and process.poll() is None:
                if gives_way and directory.segment(position).stat().st_size > _PATIENCE_BYTES:
                    break
            status = process.poll()
            process.kill()
        return status
