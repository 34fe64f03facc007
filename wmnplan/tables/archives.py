"""Unpack files and zips into a temporary folder, within limits and under names of our own making."""

import io
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from wmnplan.common.errors import InputError
from wmnplan.common.wording import listed
from wmnplan.tables.encodings import guess_encoding
from wmnplan.tables.files import MEGABYTE, Source, Upload, files_of, load, require_within_limit

MAX_UNPACKED_BYTES = 1024 * MEGABYTE
MAX_ENTRIES = 10_000
MAX_DEPTH = 2

ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError)
_ZIP_SUFFIXES = (".zip", ".kmz")
_OTHER_ARCHIVES = {
    b"7z\xbc\xaf": "7z",
    b"Rar!\x1a": "RAR",
    b"\x1f\x8b": "gzip",
    b"BZh9": "bzip2",
    b"\xfd7zXZ": "xz",
}
_UTF8_NAME, _ENCRYPTED = 0x800, 0x1


class NothingWanted(InputError):
    """A zip or a folder that holds no file of the formats asked for."""


@dataclass(frozen=True)
class Member:
    """An unpacked file. `name` is what the planner calls it; `path` is ours, with no part taken from it.

    Only a TIFF that `unpacked` was told to leave in place has the planner's own path. It is never changed.
    """

    name: PurePosixPath
    path: Path

    @property
    def suffix(self) -> str:
        return self.name.suffix.lower()

    def head(self, size: int) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(size)

    def load(self) -> Upload:
        """The whole content, for formats that are parsed in memory."""
        require_within_limit(self.name.name, self.path.stat().st_size)
        return Upload(self.name.name, self.path.read_bytes())

    def moved(self, name: str, beside: "Member | None" = None) -> Path:
        """Move our copy into a folder of its own, or that of `beside`, under a name that GDAL expects."""
        folder = (beside or self).path.with_suffix(".alone")
        folder.mkdir(exist_ok=True)
        return self.path.replace(folder / name)

    def require_signature(self, signatures: tuple[bytes, ...], what: str) -> None:
        """Call this before GDAL sees the file: it picks drivers by content, and some follow links."""
        if not self.head(32).startswith(signatures):
            raise InputError(f"{self.name.name} is not {what}, or it is damaged. Save or export it again.")


@dataclass
class _Contents:
    """Everything that a source holds, listed and measured before any of it is written."""

    suffixes: Collection[str]
    tiffs_in_place: bool
    wanted: list[tuple[PurePosixPath, Path | Upload | tuple[zipfile.ZipFile, zipfile.ZipInfo]]] = field(
        default_factory=list
    )
    others: list[str] = field(default_factory=list)
    size: int = 0
    entries: int = 0

    def add(self, file: Path | Upload, within: PurePosixPath | None = None) -> None:
        """`within` is the file's name in the folder that was given."""
        if self.tiffs_in_place and isinstance(file, Path) and _is_tiff(file):
            self._count(name := _clean(str(within or file.name)), 0)
            self.wanted.append((name, file.resolve()))
        else:
            loaded = load(file)
            self._add_file(Upload(str(within), loaded.data) if within else loaded)

    def _add_file(self, file: Upload) -> None:
        name = _clean(file.name)
        for signature, kind in _OTHER_ARCHIVES.items():
            if file.data.startswith(signature):
                raise InputError(f"{name.name} is a {kind} archive. Unpack it, or pack it as a zip.")
        if not file.data and name.suffix.lower() not in (".cpg", ".prj"):
            raise InputError(f"{name.name} is empty (0 bytes). Save or download it again.")
        if name.suffix.lower() in _ZIP_SUFFIXES or _is_plain_zip(file):
            self._add_zip(name, file, depth=1)
        else:
            self._count(name, len(file.data))
            self.wanted.append((name, file))

    def _add_zip(self, name: PurePosixPath, file: Upload, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise InputError(
                f"{name} is a zip within a zip within a zip, one level past the limit. Unpack the outer one."
            )
        archive = open_zip(file)
        entries = [(name / _entry_name(entry), entry) for entry in archive.infolist() if not entry.is_dir()]
        for _, entry in entries:
            self._count(name, entry.file_size)
        for inner, entry in entries:
            if _is_litter(inner):
                continue
            if inner.suffix.lower() in _ZIP_SUFFIXES:
                require_within_limit(inner.name, entry.file_size)
                with _damage_reported(inner):
                    content = archive.read(entry)
                self._add_zip(inner, Upload(inner.name, content), depth + 1)
            elif inner.suffix.lower() in self.suffixes and entry.file_size:
                self.wanted.append((inner, (archive, entry)))
            else:
                self.others.append(inner.name if entry.file_size else f"{inner.name} (empty)")

    def _count(self, name: PurePosixPath, size: int) -> None:
        self.size += size
        self.entries += 1
        if self.entries > MAX_ENTRIES:
            raise _too_many_entries(name.name)
        if self.size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name.name} unpacks to {self.size / MEGABYTE:,.0f} MB or more, past the limit of 1 GB. "
                "Pack only the layer that you need."
            )


@contextmanager
def unpacked(
    source: Source, suffixes: Collection[str], wanted: str, *, tiffs_in_place: bool = False
) -> Iterator[list[Member]]:
    """Copy the source into a temporary folder that is removed on leaving.

    Files given directly are all copied; of a zip or a folder, only those with one of `suffixes` (in lower
    case, with the dot). `wanted` names those formats for the message when there is none.
    With `tiffs_in_place`, a TIFF on disk is not copied and may have any size, as only a window of it is read.
    """
    contents = _Contents(suffixes, tiffs_in_place)
    files = files_of(source)
    for file in files:
        if isinstance(file, Path) and file.is_dir():
            for path in sorted(file.rglob("*")):
                name = PurePosixPath(path.relative_to(file).as_posix())
                if _is_litter(name) or not path.is_file():
                    continue
                if path.suffix.lower() in {*suffixes, *_ZIP_SUFFIXES} and path.stat().st_size:
                    contents.add(path, name)
                else:
                    contents.others.append(name.name if path.stat().st_size else f"{name.name} (empty)")
        elif not (len(files) > 1 and file.name.startswith("._")):
            contents.add(file)
    if not contents.wanted:
        holds = f"holds only {listed(contents.others)}" if contents.others else "holds nothing to read"
        raise NothingWanted(f"{listed(file.name for file in files)} {holds}. Give {wanted}.")
    with tempfile.TemporaryDirectory(prefix="wmnplan-") as folder:
        members = []
        for number, (name, content) in enumerate(contents.wanted):
            if isinstance(content, Path):
                members.append(Member(name, content))
                continue
            members.append(Member(name, Path(folder, str(number))))
            if isinstance(content, Upload):
                members[-1].path.write_bytes(content.data)
                continue
            archive, entry = content
            # zipfile stops at the size that the entry declares, so a zip that lies fails its checksum.
            with _damage_reported(name), archive.open(entry) as packed, members[-1].path.open("wb") as out:
                shutil.copyfileobj(packed, out)
        yield members


def open_zip(file: Upload) -> zipfile.ZipFile:
    """Open a zip whose entries can all be unpacked a piece at a time."""
    # Counted in the raw bytes, since zipfile builds an object for every entry as it opens.
    if file.data.count(b"PK\x01\x02") > MAX_ENTRIES:
        raise _too_many_entries(file.name)
    if not file.data.startswith(b"PK") and not zipfile.is_zipfile(io.BytesIO(file.data)):
        raise InputError(
            f"{file.name} is not a zip, whatever its name says. Rename it, or download it again."
        )
    with _damage_reported(PurePosixPath(file.name)):
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    for entry in archive.infolist():
        if entry.flag_bits & _ENCRYPTED:
            raise InputError(f"{file.name} is locked with a password. Pack it again without one.")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{file.name} uses an unusual compression. Pack it again as an ordinary zip.")
    return archive


def _is_tiff(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(4) in TIFF_SIGNATURES
    return False


def _is_plain_zip(file: Upload) -> bool:
    """A zip under any name, but not an office document, which is a zip too."""
    if not file.data.startswith(ZIP_SIGNATURES):
        return False
    return {"[Content_Types].xml", "mimetype"}.isdisjoint(open_zip(file).namelist())


@contextmanager
def _damage_reported(name: PurePosixPath) -> Iterator[None]:
    try:
        yield
    except ZIP_ERRORS as error:
        raise InputError(
            f"{name.name} cannot be unpacked: the zip is damaged or cut short. Pack or download it again."
        ) from error


def _too_many_entries(name: str) -> InputError:
    return InputError(f"{name} holds more than {MAX_ENTRIES:,} files. Pack only the layer that you need.")


def _entry_name(entry: zipfile.ZipInfo) -> PurePosixPath:
    if entry.flag_bits & _UTF8_NAME or entry.filename.isascii():
        return _clean(entry.filename)
    raw = entry.filename.encode("cp437", "replace")
    return _clean(raw.decode(guess_encoding(raw), "replace"))


def _clean(name: str) -> PurePosixPath:
    printable = "".join(char if char.isprintable() else " " for char in name)
    parts = [part for part in re.split(r"[/\\]", printable) if part not in ("", ".", "..")]
    return PurePosixPath(*parts or ["unnamed"])


def _is_litter(name: PurePosixPath) -> bool:
    return "__MACOSX" in name.parts or name.name.startswith(("._", "~$", ".DS_Store"))
