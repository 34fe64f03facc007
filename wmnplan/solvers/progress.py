"""What a running solver reports."""

from dataclasses import dataclass

from wmnplan.model.plan import Plan


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The best service level so far (0 before the first plan), the best bound, and a note if any."""

    seconds: float
    service_level: float
    upper_bound: float
    note: str = ""
    # The best so far, verified but without its bound and spare slots; the same object until it is beaten.
    plan: Plan | None = None
