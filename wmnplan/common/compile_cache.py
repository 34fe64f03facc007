"""The cache of compiled code on disk. It does not import numba, so asking what it holds is quick.

Each module of kernels has a folder, named after everything that its machine code depends on. Each file
starts with its own checksum, so a damaged one counts as missing and is compiled again.
"""

import atexit
import contextlib
import hashlib
import os
import re
import shutil
import stat
import sys
import tempfile
import time
import uuid
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

KEPT_SECONDS = 30 * 24 * 3600

_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (wmnplan[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size

# The files that this process has read or written.
used_files: set[Path] = set()


@cache
def cache_root() -> Path:
    """The user's cache folder, or a private one among the temporary files where that is read-only."""
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    with contextlib.suppress(OSError, RuntimeError):
        return _writable(Path(home).expanduser() / "wmnplan" / "compiled")
    with contextlib.suppress(OSError):
        return _writable(_private_folder())
    # Child processes inherit the setting, and so share what they compile with this one.
    os.environ["NUMBA_CACHE_DIR"] = last_resort = tempfile.mkdtemp(prefix="wmnplan-code-")
    atexit.register(shutil.rmtree, last_resort, ignore_errors=True)
    return _writable(Path(last_resort) / "wmnplan" / "compiled")


def _writable(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def _private_folder() -> Path:
    """The cache holds code that gets run, so a folder that another user could write to is refused."""
    # Windows has no user numbers, but gives each user a temporary folder of their own.
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir()) / f"wmnplan-code-{'user' if user is None else user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if user is not None and (
        not stat.S_ISDIR(found.st_mode) or found.st_uid != user or found.st_mode & 0o077
    ):
        raise PermissionError(f"{folder} is not private")
    return folder


@cache
def cache_folder(module: str) -> Path:
    """The folder for a module of kernels, or for a package of them, as its sources are now."""
    numba = find_spec("numba")
    installed = Path((numba and numba.origin) or __file__).stat().st_mtime_ns
    stamp = repr([sys.version, installed, sorted(compiled_from(module).items())])
    folder = cache_root() / f"{module.rpartition('.')[2]}-{hashlib.sha256(stamp.encode()).hexdigest()[:16]}"
    with contextlib.suppress(OSError):
        folder.mkdir(exist_ok=True)
        (folder / "used").touch()
    return folder


def compiled_from(module: str) -> dict[str, str]:
    """The sources and constants that go into a module's machine code, by name.

    numba inlines the kernels, named tuples and constants that a module imports, but by itself would notice
    a change only in the module's own file.
    """
    package = _SOURCE_ROOT.joinpath(*module.split("."))
    waiting = [f"{module}.{path.stem}" for path in package.glob("*.py")] or [module]
    found: dict[str, str] = {}
    while waiting:
        if (name := waiting.pop()) in found:
            continue
        found[name] = _source(name)
        for origin, names in _IMPORT.findall(found[name]):
            for imported in re.findall(r"\w+", re.sub(r"#.*| as \w+", "", names)):
                if _has_kernels(f"{origin}.{imported}"):
                    waiting.append(f"{origin}.{imported}")
                elif _has_kernels(origin) or f"class {imported}(NamedTuple)" in _source(origin):
                    waiting.append(origin)
                elif imported.isupper():
                    found[f"{origin}.{imported}"] = repr(getattr(import_module(origin), imported))
    return found


def _has_kernels(module: str) -> bool:
    is_basis = module in ("wmnplan.common.jit", "wmnplan.common.numba_internals")
    return is_basis or "from wmnplan.common.jit import" in _source(module)


@cache
def _source(module: str) -> str:
    path = _SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


def read_entry(path: Path) -> bytes | None:
    """What `write_entry` stored, or None if the file is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    if hashlib.sha256(content).digest() != stored[:_CHECKSUM_BYTES]:
        return None
    used_files.add(path)
    return content


def write_entry(path: Path, content: bytes) -> None:
    """Store it whole or not at all. A full disk only means compiling again next time."""
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    used_files.add(path)
    with contextlib.suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def remove_unused_caches() -> None:
    """Each upgrade leaves folders behind."""
    for mark in cache_root().glob("*/used"):
        with contextlib.suppress(OSError):
            if mark.stat().st_mtime < time.time() - KEPT_SECONDS:
                shutil.rmtree(mark.parent)
