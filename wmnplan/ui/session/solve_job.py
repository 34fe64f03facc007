"""Solve the project in the background."""

import math
import tempfile
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from wmnplan.common.errors import InputError
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.output.tables.changes import starting_plan
from wmnplan.project.project import Mesh, Project, Result
from wmnplan.solvers.defaults import pose, suggest_time_limit
from wmnplan.solvers.pipeline import solve
from wmnplan.solvers.progress import Progress
from wmnplan.ui.session.jobs import Job
from wmnplan.ui.session.workspace import Workspace

SOLVE = "solve"
# A small network is solved by then, and its answer appears without a flash of the progress display.
SECONDS_BEFORE_PROGRESS = 0.3


def settings_in_use(project: Project, mesh: Mesh) -> Settings:
    """The project's settings, with suggestions for what the planner has left open."""
    settings, network = project.settings, mesh.network
    settings = replace(
        settings,
        fixed_gateways=tuple(router for router in settings.fixed_gateways if router in network.ids),
        time_limit=settings.time_limit if project.own_time_limit else suggest_time_limit(network),
    )
    if settings.gateways and settings.slots:
        return settings
    gateways, slots = _suggested(mesh, settings.gateways, settings.fixed_gateways)
    return replace(settings, gateways=gateways, slots=settings.slots or slots)


@lru_cache(maxsize=8)
def _suggested(mesh: Mesh, gateways: int | None, fixed: tuple[str, ...]) -> tuple[int, int]:
    try:
        problem = pose(mesh.network, Settings(gateways=gateways, fixed_gateways=fixed))
    except InputError:
        # The numbers must stay on the page for the planner to correct; solving names the fault.
        problem = pose(mesh.network, Settings())
    return gateways or problem.gateways, problem.slots


class Solving(Job[Progress]):
    """A solve that starts from the last plan, and stores its result even if the page is closed meanwhile.

    `best` is the best plan so far, and in the end the result.
    """

    def __init__(self, workspace: Workspace, mesh: Mesh, settings: Settings) -> None:
        self.mesh, self.settings = mesh, settings
        self.best: Result | None = None
        super().__init__(lambda job: self._solve(workspace))

    def _solve(self, workspace: Workspace) -> None:
        mesh, settings = self.mesh, self.settings

        def report(progress: Progress) -> None:
            if progress.plan and (self.best is None or progress.plan is not self.best.plan):
                self.best = Result(mesh, settings, progress.plan)
            # The chart needs only the figures, and a long run finds thousands of plans.
            self.reports.append(replace(progress, plan=None))
            if not workspace.project.fits(mesh):
                self.stop.set()

        last = workspace.project.last_plan(mesh)
        start = starting_plan(last, mesh) if last else None
        plan = solve(mesh.network, settings, start=start, on_progress=report, stop=self.stop)
        report(Progress(seconds=plan.seconds, service_level=plan.service_level, upper_bound=plan.upper_bound))
        self.best = result = Result(mesh, settings, plan)
        workspace.apply(lambda project: project.with_late_result(result))


def latest_job(workspace: Workspace) -> Solving | None:
    job = workspace.jobs.get(SOLVE)
    return job if isinstance(job, Solving) else None


def running_job(workspace: Workspace) -> Solving | None:
    job = latest_job(workspace)
    return job if job is not None and job.running else None


def start_solving(workspace: Workspace) -> None:
    """Solve the project as it stands now, which a field may have changed in the same click."""
    if running_job(workspace) is None:
        mesh = workspace.mesh(workspace.project)
        job = workspace.jobs[SOLVE] = Solving(workspace, mesh, settings_in_use(workspace.project, mesh))
        job.wait(SECONDS_BEFORE_PROGRESS)


def remedies(result: Result) -> dict[str, dict[str, Any]]:
    """Changes of settings that are worth a try where no plan was found, each under a few words."""
    settings, mesh = result.settings, result.mesh
    if result.plan.status not in ("infeasible", "unknown") or not (settings.gateways and settings.slots):
        return {}
    network = mesh.network
    roomy = _suggested(mesh, settings.gateways, ())[1]
    slots = min(MAX_SLOTS, max(roomy, math.ceil(1.5 * settings.slots)))
    gateways = max(settings.gateways + 1, _suggested(mesh, None, ())[0])
    found: dict[str, dict[str, Any]] = {}
    if slots > settings.slots:
        found[f"Try {slots} slots"] = {"slots": slots}
    if gateways <= len(network) - len(network.forbidden_gateways):
        found[f"Try {gateways} gateways"] = {"gateways": gateways}
    if result.plan.status == "unknown":
        seconds = max(2 * settings.time_limit, suggest_time_limit(network))
        found[f"Try for {seconds:g} s"] = {"time_limit": seconds}
    return found


def model_file(mesh: Mesh, settings: Settings, suffix: str) -> bytes:
    """The mixed-integer model as an LP or MPS file."""
    from wmnplan.solvers.milp.export import write_model

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model.{suffix}"
        write_model(mesh.network, settings, path)
        return path.read_bytes()
