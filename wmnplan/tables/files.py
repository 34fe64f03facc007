"""What every reader takes: a path, an upload held in memory, or several of them."""

import gzip
import io
import os
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from wmnplan.common.errors import InputError

MEGABYTE = 2**20
MAX_FILE_BYTES = 200 * MEGABYTE
_GZIP_SIGNATURE = b"\x1f\x8b"


@dataclass(frozen=True)
class Upload:
    """A file held in memory. The name is only shown and matched; it is never used as a path."""

    name: str
    data: bytes = field(repr=False)


File = str | os.PathLike[str] | Upload
Source = File | Sequence[File]


def files_of(source: Source) -> list[Path | Upload]:
    files = [source] if isinstance(source, str | os.PathLike | Upload) else list(source)
    if not files:
        raise InputError("No file was given. Choose at least one.")
    return [file if isinstance(file, Upload) else Path(file) for file in files]


def with_companions(source: Source, of: Collection[str], suffixes: Collection[str]) -> list[Path | Upload]:
    """A path with a suffix in `of` also stands for its namesakes with `suffixes`, in any letter case."""
    files = files_of(source)
    for file in list(files):
        if isinstance(file, Path) and file.suffix.lower() in of and file.is_file():
            wanted = {(stem + suffix).lower() for stem in (file.stem, file.name) for suffix in suffixes}
            files += [p for p in sorted(file.parent.iterdir()) if p.name.lower() in wanted and p not in files]
    return files


def require_within_limit(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} has {size / MEGABYTE:,.1f} MB, more than the limit of {MAX_FILE_BYTES // MEGABYTE} MB "
            "for one file. Cut it down to the area that you plan."
        )


def load(file: Path | Upload) -> Upload:
    """The file's content, within the size limit."""
    if isinstance(file, Upload):
        require_within_limit(file.name, len(file.data))
        return _gunzipped(file) if file.data.startswith(_GZIP_SIGNATURE) else file
    try:
        require_within_limit(file.name, file.stat().st_size)
        with file.open("rb") as stream:
            # A pipe or a device has no size to check beforehand.
            return load(Upload(file.name, stream.read(MAX_FILE_BYTES + 1)))
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}. Check the path.") from error


def _gunzipped(file: Upload) -> Upload:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(file.data)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file.name} is damaged or cut short. Download it again.") from error
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{file.name} unpacks to more than the limit of {MAX_FILE_BYTES // MEGABYTE} MB for one file. "
            "Cut it down to the area that you plan."
        )
    if data[257:262] == b"ustar":
        raise InputError(f"{file.name} is a tar archive. Unpack it, or pack it as a zip.")
    return Upload(file.name.removesuffix(".gz"), data)


def load_one(source: Source) -> Upload:
    files = files_of(source)
    if len(files) > 1:
        raise InputError(f"{len(files)} files were given where one table is needed. Choose one.")
    return load(files[0])
