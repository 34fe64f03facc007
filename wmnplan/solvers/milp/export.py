"""Write the model as an LP or MPS file for another solver."""

import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from wmnplan.common.errors import InputError
from wmnplan.model.network import Network
from wmnplan.model.settings import Settings
from wmnplan.solvers.child import Child
from wmnplan.solvers.defaults import BASIC_MODEL, pose
from wmnplan.solvers.gateway_methods import apply_gateway_method
from wmnplan.solvers.milp.sizes import require_thesis_size
from wmnplan.solvers.problem import Problem


def write_model(network: Network, settings: Settings, path: Path | str) -> None:
    """Write WMN1, or WMN2 for flexible routing. Routers are numbered from 0 in the network's order."""
    target = Path(path)
    if target.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"A model file's name must end in .lp or .mps, not {target.name!r}.")
    problem = pose(network, settings)
    if not problem.is_basic:
        raise InputError(f"The thesis's model can be written only for {BASIC_MODEL}. Drop --write-model.")
    require_thesis_size(problem)
    problem, _ = apply_gateway_method(
        problem, settings, time.monotonic() + settings.time_limit, lambda: False
    )
    with tempfile.TemporaryDirectory(prefix="wmnplan-") as folder, Child(lambda: False) as child:
        draft = Path(folder) / f"model{target.suffix.lower()}"
        # CBC writes a maximisation as a minimisation, and adds to the file's name.
        if not child.call("milp.export:write", problem, replace(settings, solver="highs"), draft):
            raise InputError("The model could not be built. Try fewer slots or a smaller network.")
        try:
            shutil.copyfile(draft, target)
        except OSError as error:
            raise InputError(f"{target} cannot be written: {error.strerror}. Choose another place.") from None


def write(_report: object, problem: Problem, settings: Settings, path: Path) -> bool:
    from wmnplan.solvers.milp.thesis import thesis_model

    thesis_model(problem, settings).model.write(str(path))
    return True
