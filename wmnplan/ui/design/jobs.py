"""Look for a design, or for its build order, in the background."""

from dataclasses import replace

from wmnplan.model.settings import Settings
from wmnplan.project.design import Design, Goal, Option
from wmnplan.project.project import Project
from wmnplan.solvers.search import compiling
from wmnplan.studies.design.clock import SITING, Clock, wait_for_compiler
from wmnplan.ui.session.jobs import Job
from wmnplan.ui.session.workspace import Workspace

DESIGN = "design"
PHASES_SECONDS = 20.0


class DesignJob(Job[None]):
    """`standing` is the design so far, `note` what is being done, and `used` the seconds of `limit`."""

    standing: Design | None = None
    note = "Placing the candidate sites."
    limit = used = 0.0


class Designing(DesignJob):
    """Stores the design, and opens it as the plan, even if the page is closed meanwhile."""

    def __init__(self, workspace: Workspace, goal: Goal, settings: Settings) -> None:
        self.limit, project = settings.time_limit, workspace.project
        super().__init__(lambda job: self._design(workspace, project, goal, settings))

    def _design(self, workspace: Workspace, project: Project, goal: Goal, settings: Settings) -> None:
        from wmnplan.studies.design.running import design

        def report(standing: Design, note: str) -> None:
            self.standing, self.note, self.used = standing, note, standing.seconds
            if not standing.fits(workspace.project):
                self.stop.set()

        def store(now: Project) -> Project:
            now = replace(now, design=found)
            return now.opened(found.best.result) if found.best and found.fits(now) else now

        assert project.district is not None
        found = design(
            project.district,
            project.layout,
            budget=goal.budget,
            cover=goal.cover,
            radio=project.radio,
            settings=settings,
            curve=True,
            on_progress=report,
            stop=self.stop,
        )
        # A run that was stopped before it found anything leaves the last design in place.
        if found.best or found.nearest or not self.stop.is_set():
            workspace.apply(store)


class Phasing(DesignJob):
    def __init__(
        self, workspace: Workspace, design: Design, last: Option, count: int, slots: int | None
    ) -> None:
        self.limit, self.standing = PHASES_SECONDS, design
        self._settings = replace(last.result.settings, slots=slots)
        super().__init__(lambda job: self._phase(workspace, design, last, count))

    def _phase(self, workspace: Workspace, design: Design, last: Option, count: int) -> None:
        from wmnplan.studies.design.phases import phases_of

        def report() -> None:
            self.note, self.used = clock.note, clock.seconds

        clock = Clock(self.limit, self.stop)
        clock.on_tick = report
        if wait_for_compiler(clock):
            phased = replace(design, phases=phases_of(last, count, self._settings, clock))
            workspace.apply(lambda now: replace(now, design=phased) if now.design is design else now)


def warm_up() -> None:
    """Start compiling the search while the planner is still typing."""
    compiling.warm_up((SITING,))


def running_job(workspace: Workspace) -> DesignJob | None:
    job = workspace.jobs.get(DESIGN)
    return job if isinstance(job, DesignJob) and job.running else None
