"""A sweep's finished cases on disk: one `plan.json` each, named after its question."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from wmnplan.common.files import write_atomically
from wmnplan.model.plan import Plan
from wmnplan.model.verify import verify
from wmnplan.project.project import Result
from wmnplan.solvers.claims import without_old_cbc_bound
from wmnplan.studies.sweep.cases import Case, question_key

PLANS = "plans"
# Files without this key are of format 1.
FORMAT_KEY, FORMAT = "sweep_format", 2


def plan_file(asked: Case | Result) -> str:
    """The file's path within the sweep's folder."""
    settings = asked.settings
    return f"{PLANS}/g{settings.gateways}-t{settings.slots}-{question_key(asked)}.json"


def keep(folder: Path, result: Result) -> None:
    (folder / PLANS).mkdir(exist_ok=True)
    own = {"question": question_key(result), "time_limit": result.settings.time_limit, FORMAT_KEY: FORMAT}
    write_atomically(folder / plan_file(result), json.dumps(result.plan.to_dict() | own, indent=1) + "\n")


def kept(folder: Path, cases: Iterable[Case]) -> Iterator[Result]:
    """The results that the folder holds for these cases. A file that is damaged counts as missing."""
    for case in cases:
        try:
            data = json.loads((folder / plan_file(case)).read_bytes())
            plan, settings = Plan.from_dict(data), replace(case.settings, time_limit=data["time_limit"])
            if plan.found:
                verify(case.mesh.network, plan, settings)
            if data["question"] != question_key(case):
                continue
            if FORMAT_KEY not in data:
                plan = without_old_cbc_bound(case.mesh.network, settings, plan)
        except (OSError, LookupError, RecursionError, ValueError):
            continue
        yield Result(case.mesh, settings, plan)
