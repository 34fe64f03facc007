"""One visitor's project, with its cached meshes and its running jobs. Safe to use from a job's thread."""

import threading
from collections.abc import Callable
from typing import Any

from wmnplan.common.errors import InputError
from wmnplan.project.project import INPUTS, Mesh, Project
from wmnplan.ui.session.jobs import Job

MOST_MESHES = 4


class Workspace:
    """`on_change` hears of every new project. `jobs` holds the latest job of each kind, by any name.

    `session` names the browser session that last held it. `changing` is held during a slow change.
    """

    def __init__(self, project: Project, on_change: Callable[[Project], None] = lambda project: None) -> None:
        self.project = project
        self.jobs: dict[str, Job[Any]] = {}
        self.session = ""
        self.changing = threading.RLock()
        self._on_change = on_change
        self._lock = threading.Lock()
        self._meshes: list[Mesh] = []
        self._refusal: tuple[Project, InputError] | None = None

    def apply(self, change: Callable[[Project], Project]) -> None:
        """Replace the project by `change(project)`, with no other change in between."""
        with self._lock:
            before, self.project = self.project, change(self.project)
            if self.project is not before:
                self._on_change(self.project)

    def retire(self) -> None:
        """Stop the jobs, and let nothing that they still find be saved."""
        with self._lock:
            self._on_change = lambda project: None
        self.stop_jobs()

    def stop_jobs(self) -> None:
        for job in self.jobs.values():
            job.stop.set()

    def mesh(self, project: Project) -> Mesh:
        """The mesh of a project's inputs. The last few are kept, which makes undo instant."""
        for mesh in self._meshes:
            if project.fits(mesh):
                return mesh
        if self._refusal and all(getattr(self._refusal[0], n) is getattr(project, n) for n in INPUTS):
            raise self._refusal[1]
        try:
            mesh = project.build_mesh()
        except InputError as error:
            self._refusal = (project, error)
            raise
        self._meshes = [mesh, *self._meshes][:MOST_MESHES]
        return mesh
