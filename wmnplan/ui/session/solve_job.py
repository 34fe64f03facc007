"""Solve the project in the background."""

import math
import tempfile
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from wmnplan.common.errors import InputError
from wmnplan.model.plan import Plan
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.output.tables.changes import starting_plan
from wmnplan.project.project import Mesh, Project, Result
from wmnplan.solvers.defaults import pose, suggest_time_limit
from wmnplan.solvers.pipeline import solve
from wmnplan.solvers.progress import Progress
from wmnplan.studies.full_demand import reach_full_demand
from wmnplan.studies.sweep.answers import fewest_gateways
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
    has_slots = settings.clock_for(network) == "shared"
    if not settings.gateways or (has_slots and not settings.slots):
        gateways, slots = _suggested(mesh, settings, settings.gateways)
        settings = replace(settings, gateways=gateways, slots=settings.slots or slots or None)
    return settings if has_slots else replace(settings, slots=None)


def _suggested(mesh: Mesh, settings: Settings, gateways: int | None) -> tuple[int, int]:
    traffic = Settings(downlink=settings.downlink, clock=settings.clock)
    return _posed(mesh, replace(traffic, gateways=gateways, fixed_gateways=settings.fixed_gateways))


@lru_cache(maxsize=8)
def _posed(mesh: Mesh, asked: Settings) -> tuple[int, int]:
    try:
        problem = pose(mesh.network, asked)
    except InputError:
        # The numbers must stay on the page for the planner to correct; solving names the fault.
        problem = pose(mesh.network, replace(asked, gateways=None, fixed_gateways=()))
    return asked.gateways or problem.gateways, problem.slots


class Solving(Job[Progress]):
    """A solve that starts from the last plan, and stores its result even if the page is closed meanwhile.

    `best` is the best plan so far, and in the end the result. `conclusion` is what else is known of it.
    """

    def __init__(self, workspace: Workspace, mesh: Mesh, settings: Settings) -> None:
        self.mesh, self.settings = mesh, settings
        self.best: Result | None = None
        self.conclusion = ""
        super().__init__(lambda job: self._solve(workspace))

    def _solve(self, workspace: Workspace) -> None:
        report = partial(self._report, workspace, self.settings)
        start = self._start(workspace)
        plan = solve(self.mesh.network, self.settings, start=start, on_progress=report, stop=self.stop)
        report(Progress(seconds=plan.seconds, service_level=plan.service_level, upper_bound=plan.upper_bound))
        self.best = result = Result(self.mesh, self.settings, plan)
        workspace.apply(lambda project: project.with_late_result(result))

    def _start(self, workspace: Workspace) -> Plan | None:
        last = workspace.project.last_plan(self.mesh)
        return starting_plan(last, self.mesh) if last else None

    def _report(self, workspace: Workspace, settings: Settings, progress: Progress) -> None:
        if progress.plan and (self.best is None or progress.plan is not self.best.plan):
            self.best = Result(self.mesh, settings, progress.plan)
        # The chart needs only the figures, and a long run finds thousands of plans.
        self.reports.append(replace(progress, plan=None))
        if not workspace.project.fits(self.mesh):
            self.stop.set()


class Reaching(Solving):
    """A search for the fewest gateways that meet demand. If it finds none, the project keeps its plan."""

    def _solve(self, workspace: Workspace) -> None:
        report, start = partial(self._report, workspace), self._start(workspace)
        present = workspace.project.current_result
        tried = reach_full_demand(
            self.mesh, self.settings, start=start, present=present, on_progress=report, stop=self.stop
        )
        fewest = fewest_gateways(tried, 1.0)
        self.conclusion = fewest.text
        self.best = (result := fewest.result) or present

        def keep(project: Project) -> Project:
            assert result is not None
            asking = project.changed(settings=result.settings) if project.fits(self.mesh) else project
            return asking.with_late_result(result)

        if result is not None:
            workspace.apply(keep)


def latest_job(workspace: Workspace) -> Solving | None:
    job = workspace.jobs.get(SOLVE)
    return job if isinstance(job, Solving) else None


def running_job(workspace: Workspace) -> Solving | None:
    job = latest_job(workspace)
    return job if job is not None and job.running else None


def start_solving(workspace: Workspace, kind: type[Solving] = Solving) -> None:
    """Solve the project as it stands now, which a field may have changed in the same click."""
    if running_job(workspace) is None:
        mesh = workspace.mesh(workspace.project)
        job = workspace.jobs[SOLVE] = kind(workspace, mesh, settings_in_use(workspace.project, mesh))
        job.wait(SECONDS_BEFORE_PROGRESS)


def remedies(result: Result) -> dict[str, dict[str, Any]]:
    """Changes of settings that are worth a try where no plan was found, each under a few words."""
    settings, mesh = result.settings, result.mesh
    if result.plan.status not in ("infeasible", "unknown") or not settings.gateways:
        return {}
    network, unfixed = mesh.network, replace(settings, fixed_gateways=())
    gateways = max(settings.gateways + 1, _suggested(mesh, unfixed, None)[0])
    found: dict[str, dict[str, Any]] = {}
    if settings.slots:
        roomy = _suggested(mesh, unfixed, settings.gateways)[1]
        slots = min(MAX_SLOTS, max(roomy, math.ceil(1.5 * settings.slots)))
        if slots > settings.slots:
            found[f"Try {slots} slots"] = {"slots": slots}
        else:
            found["Try with no shared clock"] = {"clock": "none", "routing": "tree", "engine": "auto"}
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
