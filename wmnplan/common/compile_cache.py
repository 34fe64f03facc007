"""Where compiled code is kept."""

import contextlib
import hashlib
import os
import shutil
import sys
import tempfile
import time
from functools import cache
from importlib.util import find_spec
from pathlib import Path

KEPT_SECONDS = 30 * 24 * 3600


@cache
def cache_folder() -> Path:
    """A folder for exactly these sources.

    numba notices a change only in the file of the function that it caches, not in those that it calls.
    """
    numba = find_spec("numba")
    sources = [
        *sorted(Path(__file__).parents[1].glob("solvers/search/kernels/*.py")),
        Path(__file__).with_name("jit.py"),
    ]
    installed = Path((numba and numba.origin) or __file__).stat().st_mtime_ns
    stamp = repr([sys.version, installed, *(path.read_bytes() for path in sources)])
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    try:
        folder = (
            Path(home).expanduser() / "wmnplan" / "compiled" / hashlib.sha256(stamp.encode()).hexdigest()[:16]
        )
        folder.mkdir(parents=True, exist_ok=True)
        # Fails where the folder is read-only, and otherwise marks it as in use.
        (folder / "used").touch()
        return folder
    except (OSError, RuntimeError):
        pass
    # Child processes inherit the setting, and so share what they compile with this one.
    os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="wmnplan-code-")
    return cache_folder.__wrapped__()


def remove_unused_caches() -> None:
    """Each upgrade leaves a folder behind."""
    for mark in cache_folder().parent.glob("*/used"):
        with contextlib.suppress(OSError):
            if mark.stat().st_mtime < time.time() - KEPT_SECONDS:
                shutil.rmtree(mark.parent)
