"""The data directory's files, its format version and its lock.

A position counts bytes from the journal's very start. A segment is named by the position at which
it begins, and a snapshot by the position up to which it sums the journal.
"""

import fcntl
import os
import re
from pathlib import Path

from gpwsim.errors import UserError

FORMAT = 1
_FORMAT_LINE = re.compile(r"gpwsim data format (\d{1,9})\s*")


class DataDirectory:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._descriptor: int | None = None

    def segment(self, position: int) -> Path:
        return self.path / f"journal-{position:016d}.log"

    def snapshot(self, position: int) -> Path:
        return self.path / f"snapshot-{position:016d}.bin"

    def handover(self, position: int) -> Path:
        return self.path / f"journal-{position:016d}.new"

    def draft(self, position: int) -> Path:
        """A snapshot while it is written. One that a killed process began is never used."""
        return self.snapshot(position).with_suffix(f".{os.getpid()}.partial")

    def discard_drafts(self) -> None:
        for path in self.path.glob("snapshot-*.partial"):
            path.unlink(missing_ok=True)

    def segments(self) -> list[int]:
        return self._positions(r"journal-(\d{16})\.log")

    def snapshots(self) -> list[int]:
        return self._positions(r"snapshot-(\d{16})\.bin")

    def handovers(self) -> list[int]:
        return self._positions(r"journal-(\d{16})\.new")

    def take(self) -> None:
        """Locks the directory, making it if need be. The lock ends with the process."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._descriptor = os.open(self.path, os.O_RDONLY | os.O_DIRECTORY)
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if self.segments() or (self.path / "FORMAT").exists():
                self.check_format()
            else:
                draft = self.path / "FORMAT.partial"
                write_through(draft, f"gpwsim data format {FORMAT}\n".encode())
                draft.replace(self.path / "FORMAT")
        except BlockingIOError:
            raise UserError(
                f"the data directory {self.path} is in use by another gpwsim; "
                "stop that one, or choose another with --data-dir"
            ) from None
        except OSError as error:
            raise UserError(
                f"the data directory {self.path} cannot be used: {error.strerror}; "
                "choose another with --data-dir"
            ) from None

    def erase(self) -> None:
        """Snapshots and the newest segments go first, so that what is left has no hole."""
        self.discard_drafts()
        for position in self.handovers():
            self.handover(position).unlink(missing_ok=True)
        for position in self.snapshots():
            self.snapshot(position).unlink()
        for position in reversed(self.segments()):
            self.segment(position).unlink()

    def release(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def sync(self) -> None:
        """Makes the names of new files last."""
        if self._descriptor is not None:
            os.fsync(self._descriptor)

    def check_format(self) -> None:
        marker = self.path / "FORMAT"
        stated = marker.is_file() and _FORMAT_LINE.fullmatch(marker.read_text(errors="replace"))
        if not stated:
            raise UserError(
                f"{self.path} is not a gpwsim data directory: {marker} is missing or wrong"
            )
        if int(stated[1]) > FORMAT:
            raise UserError(
                f"{self.path} has data format {stated[1]}, and this gpwsim reads up to {FORMAT}; "
                "upgrade gpwsim, or choose another directory with --data-dir"
            )

    def _positions(self, pattern: str) -> list[int]:
        names = (re.fullmatch(pattern, path.name) for path in self.path.iterdir())
        return sorted(int(name[1]) for name in names if name)


def open_private(path: str | Path, flags: int) -> int:
    """Every member's orders are in these files."""
    return os.open(path, flags, 0o600)


def sync_file(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


def write_through(path: Path, *parts: bytes) -> None:
    """Returns once the disk has it."""
    with open(path, "wb", opener=open_private) as file:
        file.writelines(parts)
        file.flush()
        os.fsync(file.fileno())
