"""Plans that were saved before the diffraction loss had its spherical-earth term."""

from functools import lru_cache

from wmnplan.common.errors import InvalidPlan
from wmnplan.model.verify import verify
from wmnplan.project.project import Result

_CORRECTED = "This plan was made before the earth's curvature was fully counted in the loss of long links."


@lru_cache(maxsize=8)
def loss_model_note(result: Result) -> str:
    """What the corrected losses mean for a saved result; nothing if it was made for them."""
    corrected = result.mesh.corrected
    if corrected.fingerprint == result.mesh.fingerprint:
        return ""
    if not result.plan.found:
        return f"{_CORRECTED.replace('plan', 'result')} It is out of date, so solve again."
    try:
        verify(corrected.network, result.plan, result.settings)
    except InvalidPlan:
        return (
            f"{_CORRECTED} The corrected losses put it out of date: some of its links are weaker than it "
            "shows. Solve again before you build it."
        )
    return (
        f"{_CORRECTED} It still works with the corrected losses, but its bound holds only for the old ones. "
        "Solving again may find a better plan."
    )
