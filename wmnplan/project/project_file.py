"""`project.wmnplan`: a zip of JSON, GeoJSON and NumPy arrays. docs/project-files.md describes the format."""

import io
import json
import zipfile
import zlib

import shapely

from wmnplan.common.errors import InputError, InvalidPlan
from wmnplan.project.packing import Packer
from wmnplan.project.project import Project
from wmnplan.project.unpacking import Unpacker

FILE_NAME = "project.wmnplan"
FORMAT = 2
INDEX = "project.json"
MOST_UNPACKED_BYTES = 2**30

# What reading raises when the content is not what was written.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    shapely.errors.ShapelyError,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    MemoryError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


class _Refusal(InputError):
    """A sound file that this version does not open."""


def project_bytes(project: Project) -> bytes:
    packer = Packer()
    index = json.dumps({"format": FORMAT, **packer.project(project)}).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in {INDEX: index, **packer.files}.items():
            # ZipInfo's fixed date makes the same project give the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def read_project(content: bytes, name: str = FILE_NAME) -> Project:
    """Open a project without solving. Every plan in it is verified again."""
    if not content.startswith(b"PK"):
        raise InputError(f"{name} is not a wmnplan project. Choose a file that was saved as {FILE_NAME}.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _read(archive, name)
    except _Refusal:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{name} is damaged: {_cause(error)}. Open an earlier copy, or save it again."
        ) from None


def _read(archive: zipfile.ZipFile, name: str) -> Project:
    size = sum(member.file_size for member in archive.infolist())
    if size > MOST_UNPACKED_BYTES:
        raise _Refusal(f"{name} unpacks to {size / 2**30:.1f} GB, more than the limit of 1 GB.")
    if INDEX not in archive.namelist():
        raise _Refusal(f"{name} is a zip file but not a wmnplan project: it has no {INDEX}.")
    index = json.loads(archive.read(INDEX))
    if index["format"] > FORMAT:
        raise _Refusal(
            f"{name} was saved by a newer wmnplan, in format {index['format']}; this one reads format "
            f"{FORMAT}. Update wmnplan to open it."
        )
    return Unpacker(index, archive.read).project()


def _cause(error: Exception) -> str:
    if isinstance(error, InvalidPlan):
        return f"a plan in it breaks a rule ({str(error).rstrip('.')})"
    if isinstance(error, InputError):
        return f"it holds a bad value ({str(error).rstrip('.')})"
    if isinstance(error, zipfile.BadZipFile | zlib.error | EOFError):
        return "it was cut short or changed"
    if isinstance(error, KeyError):
        return f"a part is missing ({error.args[0]})"
    return f"a part cannot be read ({str(error)[:200]})"
