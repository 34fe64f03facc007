"""The planner's changes to a placement, as values that are applied in order."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from wmnplan.common.errors import InputError, require_between, require_choice
from wmnplan.common.wording import counted
from wmnplan.radio.physical import LIMITS

Role = Literal["gateway", "may", "never"]
LonLat = tuple[float, float]

ROLE_TEXT: dict[str, str] = {
    "gateway": "must be a gateway",
    "may": "may be a gateway",
    "never": "never a gateway",
}
MAX_DEMAND = 1e9
MAX_PRICE = 1e15


def _check_position(router: str, lon: float, lat: float) -> None:
    require_between(f"longitude of site {router}", lon, -360, 360)
    require_between(f"latitude of site {router}", lat, -90, 90)


def _check_demand(router: str, demand: float | None) -> None:
    if demand is not None:
        require_between(f"demand of site {router} in Mbit/s", demand, 0, MAX_DEMAND)


def _check_height(router: str, height_m: float | None) -> None:
    if height_m is not None:
        require_between(f"height of site {router} in metres", height_m, *LIMITS["mast_m"][1:])


def check_price(what: str, price: float | None) -> None:
    if price is not None:
        require_between(f"price of {what}", price, 0, MAX_PRICE)


@dataclass(frozen=True)
class Site:
    """A site of the planner's own. Among the edits, it adds that site.

    With no `demand` it has that of the people nearest to it; with no `height_m`, the radio's mast; with no
    prices, the layout's. A `required` site is already built: every design keeps it, at no cost.
    """

    id: str
    lon: float
    lat: float
    role: Role = "may"
    demand: float | None = None
    height_m: float | None = None
    required: bool = False
    router_price: float | None = None
    gateway_price: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", str(self.id).strip())
        if not self.id:
            raise InputError(f"The site at {self.lon}, {self.lat} has an empty id. Give it one.")
        _check_position(self.id, self.lon, self.lat)
        require_choice(f"role of site {self.id}", self.role, get_args(Role))
        _check_demand(self.id, self.demand)
        _check_height(self.id, self.height_m)
        if self.required not in (True, False):
            raise InputError(f"Site {self.id} is required or not: give True or False, not {self.required!r}.")
        object.__setattr__(self, "required", bool(self.required))
        check_price(f"a router at site {self.id}", self.router_price)
        check_price(f"a gateway at site {self.id}", self.gateway_price)

    def __str__(self) -> str:
        return f"Add site {self.id} at {self.lon:.5f}, {self.lat:.5f}"


@dataclass(frozen=True)
class Router:
    """The router that an edit is about.

    Another grid gives the same ids to other sites. So with `at`, its position at the time, the edit holds for
    the router that stands there and waits while there is none. Without it, the id alone counts.
    """

    id: str
    at: LonLat | None = None

    def __str__(self) -> str:
        return self.id


@dataclass(frozen=True)
class Move:
    router: Router
    lon: float
    lat: float

    def __post_init__(self) -> None:
        _check_position(str(self.router), self.lon, self.lat)

    def __str__(self) -> str:
        return f"Move site {self.router} to {self.lon:.5f}, {self.lat:.5f}"


@dataclass(frozen=True)
class Remove:
    router: Router

    def __str__(self) -> str:
        return f"Remove site {self.router}"


@dataclass(frozen=True)
class SetRole:
    router: Router
    role: Role

    def __post_init__(self) -> None:
        require_choice(f"role of site {self.router}", self.role, get_args(Role))

    def __str__(self) -> str:
        verb = {"gateway": "Require", "may": "Allow", "never": "Forbid"}[self.role]
        return f"{verb} a gateway at site {self.router}"


@dataclass(frozen=True)
class SetDemand:
    """None hands the demand back to the people whom the router serves."""

    router: Router
    demand: float | None

    def __post_init__(self) -> None:
        _check_demand(str(self.router), self.demand)

    def __str__(self) -> str:
        value = "that of its people" if self.demand is None else f"{self.demand:g} Mbit/s"
        return f"Set the demand of site {self.router} to {value}"


@dataclass(frozen=True)
class SetHeight:
    """None stands for the radio's mast."""

    router: Router
    height_m: float | None

    def __post_init__(self) -> None:
        _check_height(str(self.router), self.height_m)

    def __str__(self) -> str:
        value = "the radio's mast" if self.height_m is None else f"{self.height_m:g} m"
        return f"Set the height of site {self.router} to {value}"


@dataclass(frozen=True)
class SetRequired:
    router: Router
    required: bool

    def __str__(self) -> str:
        return f"Mark site {self.router} as {'already' if self.required else 'not yet'} built"


@dataclass(frozen=True)
class SetPrices:
    """None stands for the layout's price."""

    router: Router
    router_price: float | None
    gateway_price: float | None

    def __post_init__(self) -> None:
        check_price(f"a router at site {self.router}", self.router_price)
        check_price(f"a gateway at site {self.router}", self.gateway_price)

    def __str__(self) -> str:
        router, gateway = (
            "the usual price" if price is None else f"{price:,.12g}"
            for price in (self.router_price, self.gateway_price)
        )
        return f"At site {self.router}, pay {router} for a router and {gateway} for a gateway"


@dataclass(frozen=True)
class Keep:
    """A design's choice among the candidates, which include the grid's dropped sites. None keeps them all."""

    routers: tuple[Router, ...] | None

    def __str__(self) -> str:
        if self.routers is None:
            return "Keep every candidate site"
        return f"Keep only the {counted(len(self.routers), 'site')} of a design"


@dataclass(frozen=True)
class ForbidLink:
    """In both directions. The two routers still interfere with each other."""

    router: Router
    other: Router

    def __str__(self) -> str:
        return f"Forbid the link between sites {self.router} and {self.other}"


@dataclass(frozen=True)
class AllowLink:
    """Takes back a `ForbidLink`."""

    router: Router
    other: Router

    def __str__(self) -> str:
        return f"Allow the link between sites {self.router} and {self.other}"


Setting = SetRole | SetDemand | SetHeight | SetRequired | SetPrices
Edit = Site | Move | Remove | Setting | Keep | ForbidLink | AllowLink

# These names stand in saved projects.
_KINDS: dict[str, type[Edit]] = {
    "add": Site,
    "move": Move,
    "remove": Remove,
    "role": SetRole,
    "demand": SetDemand,
    "height": SetHeight,
    "required": SetRequired,
    "prices": SetPrices,
    "keep": Keep,
    "forbid_link": ForbidLink,
    "allow_link": AllowLink,
}


def edit_to_dict(edit: Edit) -> dict[str, Any]:
    kind = next(name for name, cls in _KINDS.items() if isinstance(edit, cls))
    return {"edit": kind, **asdict(edit)}


def edit_from_dict(data: Mapping[str, Any]) -> Edit:
    values = dict(data)
    kind = values.pop("edit")
    require_choice("kind of edit", kind, list(_KINDS))
    for key in values.keys() & {"router", "other"}:
        values[key] = _router_from_dict(values[key])
    if values.get("routers") is not None:
        values["routers"] = tuple(map(_router_from_dict, values["routers"]))
    return _KINDS[kind](**values)


def _router_from_dict(data: Mapping[str, Any]) -> Router:
    at = data.get("at")
    return Router(str(data["id"]), (float(at[0]), float(at[1])) if at else None)
