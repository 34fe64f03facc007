"""The app's own copy of each visitor's project, found only through a secret that is in their address bar."""

import atexit
import hashlib
import logging
import os
import secrets
import threading
import time
from contextlib import suppress
from pathlib import Path

from wmnplan.common.files import write_atomically
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes, read_project

DAYS_KEPT = 90
# Saving waits this long, so that it does not slow the click that caused it.
SECONDS_BEFORE_SAVING = 0.7


def home() -> Path:
    return Path(os.environ.get("WMNPLAN_HOME") or Path.home() / ".wmnplan")


def new_secret() -> str:
    return secrets.token_hex(16)


class AutosaveStore:
    """Saves in the background, and whatever is left when the program ends.

    A project that cannot be written stays in memory for the next try, and `fault` says why.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.fault = ""
        self._unsaved: dict[str, Project] = {}
        self._saving = threading.Lock()
        self._queueing = threading.Lock()
        self._due = threading.Event()
        self._discard_old()
        threading.Thread(target=self._keep_saving, daemon=True).start()
        atexit.register(self.flush)

    def put(self, secret: str, project: Project) -> None:
        with self._queueing:
            self._unsaved[secret] = project
        self._due.set()

    def get(self, secret: str) -> Project | None:
        """The project kept under this secret, if any. Raises InputError if it cannot be read."""
        if (waiting := self._unsaved.get(secret)) is not None:
            return waiting
        try:
            content = self._path(secret).read_bytes()
            self._path(secret).touch()
        except OSError:
            return None
        return read_project(content, "The app's copy of your work")

    def last_used(self, secret: str) -> float | None:
        """When the project under this secret was last changed or opened, or None if there is none."""
        if secret in self._unsaved:
            return time.time()
        try:
            return self._path(secret).stat().st_mtime
        except OSError:
            return None

    def discard(self, secret: str) -> None:
        with self._saving:
            self._unsaved.pop(secret, None)
            with suppress(OSError):
                self._path(secret).unlink()

    def flush(self) -> None:
        with self._saving:
            for secret, project in list(self._unsaved.items()):
                self._save(secret, project)
                with self._queueing:
                    if not self.fault and self._unsaved[secret] is project:
                        del self._unsaved[secret]

    def _save(self, secret: str, project: Project) -> None:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(self._path(secret), project_bytes(project), private=True)
        except Exception as error:
            # Whatever went wrong, the next save must still be tried, and the planner must hear of it.
            logging.getLogger(__name__).exception("A project could not be saved")
            self.fault = getattr(error, "strerror", None) or repr(error)
        else:
            self.fault = ""

    def _path(self, secret: str) -> Path:
        """Named by a digest, so that neither a listing of the folder nor a crafted secret leads anywhere."""
        return self.folder / f"{hashlib.sha256(secret.encode(errors='replace')).hexdigest()}.wmnplan"

    def _keep_saving(self) -> None:
        while True:
            if self._due.wait(timeout=3600):
                time.sleep(SECONDS_BEFORE_SAVING)
                self._due.clear()
                self.flush()
            else:
                self._discard_old()

    def _discard_old(self) -> None:
        oldest = time.time() - DAYS_KEPT * 24 * 3600
        with suppress(OSError):
            for path in self.folder.glob("?" * 64 + ".wmnplan"):
                if path.stat().st_mtime < oldest:
                    path.unlink()
