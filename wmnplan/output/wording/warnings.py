"""The warnings that go with a result, on the pages, the command line and the report."""

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from wmnplan.common.wording import counted, listed
from wmnplan.model.network import Network
from wmnplan.model.plan import Plan
from wmnplan.radio.cautions import radio_warnings
from wmnplan.studies.relays import idle_relays

if TYPE_CHECKING:
    from wmnplan.project.project import Result

# Each hop adds delay and one more device that can fail, and the model counts neither.
MOST_HOPS = 8
# Saved projects hold warnings as plain sentences, so a warning's kind is known by its words. Worst first.
_KINDS = (
    "out of date",
    "separate pieces",
    "^Nothing reaches|^Cut off",
    "legal limit",
    "people live|uncovered|not covered|^The demand is",
    "[Uu]nknown|taken as level|^No height is given",
    "^Left out|^You placed",
    "",  # Any warning that is not listed here.
    "hops from",
    "^Only one neighbour",
    "[Ii]dle relay",
)
# Among what a reader left out, title rows and the rows of other districts cost the plan nothing.
_LOSES_PEOPLE = re.compile(
    "so no demand|with no demand|too low|unusable shape|no polygon|"
    "without a position|rest of the layer|people beyond"
)


def worst_first(sentences: Iterable[str]) -> list[str]:
    """The warnings, each once. Those that make a plan wrong come before those that only make it wasteful."""

    def rank(sentence: str) -> int:
        matching = (number for number, kind in enumerate(_KINDS) if kind and re.search(kind, sentence))
        return next(matching, _KINDS.index(""))

    return sorted(dict.fromkeys(sentences), key=rank)


def result_warnings(result: "Result") -> list[str]:
    """The warnings of the earlier steps and of the plan itself, worst first."""
    sites, district = result.mesh.sites, result.mesh.district
    left_out = district.report.left_out if district else ()
    carried = [f"Left out of the district: {said}" for said in left_out if _LOSES_PEOPLE.search(said)]
    if sites is not None:
        from wmnplan.project.loss_model import loss_model_note  # The GIS libraries are slow to import.

        carried += filter(None, [loss_model_note(result), _thesis_demand_note(result)])
        carried += [*sites.warnings, *(note for note in sites.notes if "taken as level" in note)]
    return worst_first(
        [*carried, *radio_warnings(result.mesh.radio), *plan_warnings(result.network, result.plan)]
    )


def _thesis_demand_note(result: "Result") -> str:
    """With real equipment, the default demand makes a few routers look enough for a city."""
    from wmnplan.sites.households import per_person
    from wmnplan.sites.layout import Layout

    layout, sites = result.mesh.layout, result.mesh.sites
    if layout is None or sites is None or layout.people_per_mbps != Layout.people_per_mbps:
        return ""
    from_people = sites.routers["population"].sum() / layout.people_per_mbps
    if not result.network.equipment.is_physical or not math.isclose(from_people, result.network.demand.sum()):
        return ""
    return (
        f"The demand is the thesis's {per_person(layout.people_per_mbps)}, far less than broadband needs. "
        "For a network to build, give the demand by household."
    )


def relay_purposes(result: "Result") -> str:
    """Why each idle relay was placed."""
    if result.mesh.sites is None:
        return ""
    routers = result.mesh.sites.routers
    idle = routers[routers["id"].isin(idle_relays(result.network, result.plan))]
    return " ".join(f"{reason}: {listed(ids)}." for reason, ids in idle.groupby("reason", sort=False)["id"])


def plan_warnings(network: Network, plan: Plan) -> list[str]:
    """Very long routes and idle relays."""
    found = []
    hops = {router: len(path) - 1 for router, path in plan.routes.items()}
    far = [router for router in hops if hops[router] > MOST_HOPS and network.demand[network.index(router)]]
    if far:
        far.sort(key=lambda router: -hops[router])
        others = f", and {counted(len(far) - 1, 'other router')} more than {MOST_HOPS}" * (len(far) > 1)
        found.append(
            f"Router {far[0]} is {hops[far[0]]} hops from its gateway{others}. Each hop adds delay and a "
            "device that can fail. A gateway nearer to it shortens the route."
        )
    if idle := idle_relays(network, plan):
        found.append(
            f"The plan has {counted(len(idle), 'idle relay')}: {listed(idle)}. An idle relay carries no "
            "traffic, but still costs money and airtime. It is kept as a way round a failure, or for other "
            "gateways. If you need neither, drop it."
        )
    return found
