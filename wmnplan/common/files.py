"""Writing files. This module loads no heavy library, since `wmnplan solve` uses it."""

import io
import os
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path


def zipped(files: Iterable[tuple[str, bytes]]) -> bytes:
    """A zip of (name, content) pairs."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, content in files:
            archive.writestr(name, content)
    return buffer.getvalue()


def write_atomically(path: Path, content: bytes | str, *, private: bool = False) -> None:
    """Replace a file in one step, so that a crash leaves the old one or the new one, never half of either."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as folder:
        draft = Path(folder) / path.name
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
