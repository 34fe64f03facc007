"""The question put to a solver, and how to go about it."""

from dataclasses import dataclass
from typing import Literal, get_args

from wmnplan.common.errors import InputError, require_between, require_choice, require_positive, require_whole
from wmnplan.model.equipment import Clock
from wmnplan.model.network import MAX_ROUTERS, Network

MAX_SLOTS = 256

Engine = Literal["auto", "mip", "search", "thesis"]
Routing = Literal["tree", "flexible"]
GatewayMethod = Literal["optimal", "cpmp", "mtw", "brp"]
MipSolver = Literal["highs", "cbc"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to plan for. `gateways` and `slots` left as None are chosen to suit the network.

    `fixed_gateways` names routers that must be gateways; if `gateways` is larger, the rest are chosen.
    For the engine "thesis", `relax` holds the letters of the variables (x, y, z) to make continuous, and
    `valid_inequalities` and `thesis_bounds` switch those parts of its model.

    `downlink` is the share of each demand that flows away from the gateways. With the `clock` "none" there
    are no slots, and `slots` is ignored. Left as None, both are the radio's own.
    """

    gateways: int | None = None
    slots: int | None = None
    time_limit: float = 30.0
    seed: int = 0
    engine: Engine = "auto"
    routing: Routing = "tree"
    gateway_method: GatewayMethod = "optimal"
    fixed_gateways: tuple[str, ...] = ()
    solver: MipSolver = "highs"
    relax: str = ""
    valid_inequalities: bool = True
    thesis_bounds: bool = True
    downlink: float | None = None
    clock: Clock | None = None

    def __post_init__(self) -> None:
        if self.gateways is not None:
            require_whole("number of gateways", self.gateways, 1, MAX_ROUTERS)
        if isinstance(self.slots, int) and self.slots > MAX_SLOTS:
            raise InputError(
                f"The number of slots must be a whole number from 1 to {MAX_SLOTS}, not {self.slots}. "
                "A network that needs more can be planned with no shared clock, which takes no slots."
            )
        if self.slots is not None:
            require_whole("number of slots", self.slots, 1, MAX_SLOTS)
        require_positive("time limit", self.time_limit)
        require_whole("seed", self.seed, 0, 2**63 - 1)
        require_choice("engine", self.engine, get_args(Engine))
        require_choice("routing", self.routing, get_args(Routing))
        require_choice("gateway method", self.gateway_method, get_args(GatewayMethod))
        require_choice("solver", self.solver, get_args(MipSolver))
        if self.downlink is not None:
            require_between("downlink share", self.downlink, 0, 1)
        if self.clock is not None:
            require_choice("clock", self.clock, get_args(Clock))
        self._check_fixed_gateways()
        self._check_thesis_switches()

    @property
    def is_relaxed(self) -> bool:
        """Whether the model leaves out a rule, so that its optimum may be only a bound."""
        return bool(self.relax) or not self.valid_inequalities

    def downlink_for(self, network: Network) -> float:
        return float(network.equipment.downlink if self.downlink is None else self.downlink)

    def clock_for(self, network: Network) -> Clock:
        return self.clock or network.equipment.clock

    def _check_fixed_gateways(self) -> None:
        if isinstance(self.fixed_gateways, str):
            raise InputError(f"Give the fixed gateways as a list of ids, not as {self.fixed_gateways!r}.")
        object.__setattr__(self, "fixed_gateways", tuple(dict.fromkeys(map(str, self.fixed_gateways))))
        if self.fixed_gateways and self.gateway_method != "optimal":
            raise InputError(
                f"Gateways cannot both be fixed and be chosen by {self.gateway_method}. Drop one of the two."
            )

    def _check_thesis_switches(self) -> None:
        if not set(self.relax) <= set("xyz"):
            raise InputError(f"Only the variables x, y and z can be relaxed, not {self.relax!r}.")
        object.__setattr__(self, "relax", "".join(sorted(set(self.relax))))
        if self.engine != "thesis" and (self.is_relaxed or not self.thesis_bounds):
            raise InputError(
                "Relaxing variables and switching off inequalities or bounds applies to the thesis's own "
                f"model. Choose the engine thesis instead of {self.engine}."
            )
