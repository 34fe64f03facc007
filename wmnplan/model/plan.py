"""The answer of a solver, and its JSON form."""

import json
import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted
from wmnplan.model.equipment import Clock
from wmnplan.model.settings import Routing

FORMAT = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown", "bound"]


@dataclass(frozen=True)
class Transmission:
    """A link that is active in a slot, with its power as a fraction of full power and, if known, in dBm."""

    sender: str
    receiver: str
    power: float
    power_dbm: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class LinkSetting:
    """One direction of a link. `channel` counts from 1, and `mcs` is the place among the rates, from 0.

    Only with no clock does a direction have one power; otherwise each of its transmissions has its own.
    """

    sender: str
    receiver: str
    channel: int = 1
    mcs: int = 0
    power: float | None = None
    power_dbm: float | None = field(default=None, compare=False)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Gateways, routes and a slot table, or the reason why there are none.

    `status` is "optimal" (proven, within `fixed_gateways`), "feasible", "infeasible" (proven), "unknown"
    (none found in time) or "bound" (a relaxed model, which yields `upper_bound` only). Without a plan,
    `service_level` is 0, `reason` gives the cause and a way out, and `concerned` the routers involved.
    With a plan, `reason` is empty unless a gateway method could not finish.

    `links` has each direction in use; it is None for the thesis's model under the grid radio. With the
    `clock` "none", `slots` is empty.
    """

    status: Status
    service_level: float = 0.0
    upper_bound: float = 0.0
    gateways: tuple[str, ...] = ()
    routes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    slots: tuple[tuple[Transmission, ...], ...] = ()
    routing: Routing = "tree"
    fixed_gateways: tuple[str, ...] = ()
    found_by: str = ""
    bound_by: str = ""
    seconds: float = 0.0
    reason: str = ""
    concerned: tuple[str, ...] = ()
    links: tuple[LinkSetting, ...] | None = None
    downlink: float = 0.0
    clock: Clock = "shared"

    @property
    def found(self) -> bool:
        """Whether there are gateways, routes and slots to show."""
        return self.status in ("optimal", "feasible")

    def summary(self) -> str:
        """The result in words."""
        within = " for these gateways" if self.fixed_gateways else ""
        limit = f"no plan{within} can give more than {_percent(self.upper_bound, up=True)}"
        if self.status == "infeasible":
            return f"Proven impossible{within}. {self.reason}"
        if self.status == "unknown":
            return f"None found in time; a plan may still exist. {self.reason}"
        if self.status == "bound":
            return f"A bound, not a plan: {limit}. {self.reason}".strip()
        proven = f"proven best{within} only" if within else "proven best"
        proof = proven if self.status == "optimal" else f"not proven best, but {limit}"
        frame = counted(len(self.slots), "slot") if self.clock == "shared" else "no shared clock"
        return (
            f"With {counted(len(self.gateways), 'gateway')} and {frame}, every "
            f"router gets at least {_percent(self.service_level, up=False)} of its demand; {proof}. "
            f"{self.reason}"
        ).strip()

    def to_dict(self) -> dict[str, Any]:
        """The plan as it stands in `plan.json`."""
        data = {
            "format": FORMAT,
            "status": self.status,
            "service_level": self.service_level,
            "upper_bound": self.upper_bound,
            "gateways": list(self.gateways),
            "routes": {router: list(path) for router, path in self.routes.items()},
            "slots": [[_ends(sent) | _power(sent) for sent in slot] for slot in self.slots],
            "routing": self.routing,
            "fixed_gateways": list(self.fixed_gateways),
            "found_by": self.found_by,
            "bound_by": self.bound_by,
            "seconds": self.seconds,
            "reason": self.reason,
            "concerned": list(self.concerned),
        }
        if self.links is None:
            return data
        links = [
            _ends(each) | {"channel": each.channel, "mcs": each.mcs} | _power(each) for each in self.links
        ]
        return data | {"links": links, "downlink": self.downlink, "clock": self.clock}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Plan":
        """Read what `to_dict` wrote. This checks the form only; `verify` checks the rules."""
        try:
            if data["format"] != FORMAT:
                raise ValueError(f"its format is {data['format']}; a newer wmnplan may read it")
            if data["status"] not in get_args(Status) or data.get("routing", "tree") not in get_args(Routing):
                raise ValueError("its status or routing is unknown")
            if data.get("clock", "shared") not in get_args(Clock):
                raise ValueError("its clock is unknown")
            return cls(
                status=data["status"],
                service_level=float(data["service_level"]),
                upper_bound=float(data["upper_bound"]),
                gateways=tuple(map(str, data["gateways"])),
                routes={str(router): tuple(map(str, path)) for router, path in data["routes"].items()},
                slots=tuple(
                    tuple(
                        Transmission(str(t["from"]), str(t["to"]), float(t["power"]), _number(t, "power_dbm"))
                        for t in slot
                    )
                    for slot in data["slots"]
                ),
                routing=data.get("routing", "tree"),
                fixed_gateways=tuple(map(str, data.get("fixed_gateways", ()))),
                found_by=str(data.get("found_by", "")),
                bound_by=str(data.get("bound_by", "")),
                seconds=float(data.get("seconds", 0.0)),
                reason=str(data.get("reason", "")),
                concerned=tuple(map(str, data.get("concerned", ()))),
                links=tuple(map(_link_setting, data["links"])) if "links" in data else None,
                downlink=float(data.get("downlink", 0.0)),
                clock=data.get("clock", "shared"),
            )
        except KeyError as missing:
            raise InputError(f"This is not a whole plan: the key {missing} is missing.") from None
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"This plan cannot be read: {error}.") from None


def _ends(sent: Transmission | LinkSetting) -> dict[str, Any]:
    return {"from": sent.sender, "to": sent.receiver}


def _power(sent: Transmission | LinkSetting) -> dict[str, Any]:
    powers = {"power": sent.power, "power_dbm": sent.power_dbm}
    return {name: value for name, value in powers.items() if value is not None}


def _number(data: Mapping[str, Any], name: str) -> float | None:
    return None if data.get(name) is None else float(data[name])


def _link_setting(data: Mapping[str, Any]) -> LinkSetting:
    chosen = operator.index(data["channel"]), operator.index(data["mcs"])
    return LinkSetting(
        str(data["from"]), str(data["to"]), *chosen, _number(data, "power"), _number(data, "power_dbm")
    )


def _percent(level: float, *, up: bool) -> str:
    """Round toward the safe side, so that "at least" and "no more than" stay true."""
    decimals = max(0, 1 - math.floor(math.log10(level * 100))) if level > 0 else 0
    scaled = level * 100 * 10**decimals
    whole = math.ceil(scaled - 1e-7) if up else math.floor(scaled + 1e-7)
    return f"{whole / 10**decimals:,.{decimals}f}%"


def plan_json(plan: Plan) -> str:
    return json.dumps(plan.to_dict(), indent=1) + "\n"
