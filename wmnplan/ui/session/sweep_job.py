"""Solve cases in the background, keeping each result as a scenario of the project."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from wmnplan.project.project import Result
from wmnplan.solvers.search.compiling import USUAL, is_compiled, progress_note
from wmnplan.studies.sweep.cases import Case, Failed, resume
from wmnplan.studies.sweep.plan_reuse import borrowed
from wmnplan.studies.sweep.running import kernels_for, solve_cases
from wmnplan.studies.sweep.scenarios import with_scenario_opened, with_scenarios
from wmnplan.ui.session import state
from wmnplan.ui.session.jobs import Job, watch
from wmnplan.ui.session.workspace import Workspace

SWEEP = "sweep"
# Small networks are done by then, and their answers appear without a flash of the progress display.
SECONDS_BEFORE_PROGRESS = 0.5


class SweepJob(Job[Result]):
    """Reports the result of each of its `cases`: first those that the project had already."""

    def __init__(self, workspace: Workspace, cases: Sequence[Case]) -> None:
        self.cases, self._workspace = cases, workspace
        self._done, self._left = resume(cases, workspace.project.scenarios)
        super().__init__(lambda _: self._solve())

    def _solve(self) -> None:
        self._keep(self._done)
        for result in solve_cases(self._left, self.stop):
            self._keep([result])
            # Opening one of its plans may change the radio; any other change ends the sweep.
            if not replace(self._workspace.project, radio=result.mesh.radio).fits(result.mesh):
                self.stop.set()
        project = self._workspace.project
        better = borrowed(self.reports, (project.result, *project.earlier, *project.scenarios))
        self._workspace.apply(partial(with_scenarios, results=better.values()))

    def _keep(self, results: list[Result]) -> None:
        self._workspace.apply(partial(with_scenarios, results=results))
        self.reports += results

    @property
    def failures(self) -> list[Result]:
        return [result for result in self.reports if isinstance(result, Failed)]


def sweep_job(name: str = SWEEP) -> SweepJob | None:
    job = state.workspace().jobs.get(name)
    return job if isinstance(job, SweepJob) else None


def start_sweep(cases: Sequence[Case], name: str = SWEEP) -> None:
    job, workspace = sweep_job(name), state.workspace()
    if job is None or not job.running:
        workspace.jobs[name] = job = SweepJob(workspace, cases)
        job.wait(SECONDS_BEFORE_PROGRESS)


def show_progress(job: Job[Any], total: int, words: Callable[[int], str], shown: int) -> None:
    """A progress bar that redraws the page whenever the job has more reports than the `shown` ones."""

    parts = kernels_for(job.cases) if isinstance(job, SweepJob) else USUAL

    def draw() -> None:
        note = "" if is_compiled(parts) else progress_note(parts)
        st.progress(min(1.0, shown / max(1, total)), f"{words(shown)}, {job.seconds:.0f} s. {note}")
        if len(job.reports) != shown and st.session_state.get("drawn_for") is job:
            st.rerun()
        st.session_state["drawn_for"] = job

    # The fragment first runs inside the page's own run. A rerun then would keep the results from being drawn.
    st.session_state["drawn_for"] = None
    watch(job, draw)


def open_scenario(result: Result) -> None:
    state.workspace().apply(partial(with_scenario_opened, result=result))
