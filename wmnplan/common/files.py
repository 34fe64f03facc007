"""Writing files. This module loads no heavy library, since `wmnplan solve` uses it."""

import io
import os
import platform
import secrets
import shutil
import sys
import time
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

STAGING_PREFIX = ".writing-"
_LOCK = ".lock"
# How long a staging folder must have been idle to count as abandoned, where no lock can tell.
_SECONDS_WITHOUT_LOCK, _SECONDS_ON_ANOTHER_HOST = 60, 24 * 3600


def zipped(files: Iterable[tuple[str, bytes]]) -> bytes:
    """A zip of (name, content) pairs."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, content in files:
            archive.writestr(name, content)
    return buffer.getvalue()


def write_atomically(path: Path, content: bytes | str, *, private: bool = False) -> None:
    """Replace a file in one step, so that a crash leaves the old one or the new one, never half of either."""
    with staging_folder(path.parent) as folder:
        draft = folder / path.name
        draft.touch(mode=0o600 if private else 0o666)
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        try:
            draft.replace(path)
        except OSError as error:
            # Name the file that the planner knows, which on Windows may be open in another program.
            raise OSError(error.errno, error.strerror, str(path)) from None


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """A temporary folder in which to write files before they are moved into `parent`.

    `tempfile` will not do: on Windows its folders admit their author alone (CPython gh-118486), and a file
    keeps that restriction when it is moved out. After a success, this also removes the staging folders that
    killed processes left in `parent`.
    """
    folder = parent / f"{STAGING_PREFIX}{secrets.token_hex(6)}"
    folder.mkdir()
    try:
        with (folder / _LOCK).open("wb", buffering=0) as lock:
            # The system releases the lock when the process ends, however it ends.
            with suppress(OSError):
                _lock(lock)
                lock.write(_host())
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    for other in sorted(parent.glob(f"{STAGING_PREFIX}*")):
        with suppress(OSError):
            if _is_abandoned(other):
                for leftover in (other, *parent.glob(f"{other.name}-*")):
                    shutil.rmtree(leftover)


def _is_abandoned(folder: Path) -> bool:
    idle = time.time() - folder.stat().st_mtime
    if not (folder / _LOCK).is_file() or not (folder / _LOCK).stat().st_size:
        return idle > _SECONDS_WITHOUT_LOCK
    with (folder / _LOCK).open("r+b", buffering=0) as lock:
        _lock(lock)
        # A network drive may not pass locks from one computer to another.
        return lock.read() == _host() or idle > _SECONDS_ON_ANOTHER_HOST


def _lock(file: BinaryIO) -> None:
    """Lock the file until it is closed. Raises OSError if it is locked already."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _host() -> bytes:
    return f"{platform.node()}\n".encode(errors="replace")
