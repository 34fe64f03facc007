"""The thesis's published results, and the cases that reproduce them.

O. Uzunlar, Joint Routing, Gateway Selection, Scheduling and Power Management Optimization in Wireless Mesh
Networks, MSc thesis, Bilkent University, 2011: Appendix E and Table G.1.
"""

import csv
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal, cast

from wmnplan.common.app_paths import DATA
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.plan import Plan
from wmnplan.model.settings import GatewayMethod, Settings
from wmnplan.project.examples import thesis_network
from wmnplan.project.project import BareNetwork, Mesh
from wmnplan.studies.sweep.cases import Case

# The thesis prints five decimals or six digits, some of them cut off and not rounded.
PRINTED = 1.1e-5

Verdict = Literal["equal", "better", "lower", "differs"]


@dataclass(frozen=True)
class Published:
    """One published figure. `upper_bound` is given where the thesis's solver ran out of time."""

    network: str
    gateway_method: GatewayMethod
    gateways: int
    slots: int
    service_level: float
    upper_bound: float | None
    seconds: float

    @property
    def name(self) -> str:
        return f"{self.network}_{self.gateways}_{self.slots}"

    def verdict(self, plan: Plan) -> Verdict:
        """MTW picks other gateways than the thesis's did, so its figures are neither better nor worse."""
        if abs(plan.service_level - self.service_level) <= PRINTED:
            return "equal"
        if self.gateway_method == "mtw":
            return "differs"
        return "better" if plan.service_level > self.service_level else "lower"


def published_results() -> list[Published]:
    with (DATA / "thesis_results.csv").open(encoding="utf-8") as file:
        return [
            Published(
                network=row["network"],
                gateway_method=cast(GatewayMethod, row["gateway_method"]),
                gateways=int(row["gateways"]),
                slots=int(row["slots"]),
                service_level=float(row["service_level"]),
                upper_bound=float(row["upper_bound"]) if row["upper_bound"] else None,
                seconds=float(row["seconds"]),
            )
            for row in csv.DictReader(file)
        ]


def thesis_cases(networks: Collection[str], base: Settings) -> dict[Published, Case]:
    meshes = {
        code: Mesh(radio=GridRadio(), bare=BareNetwork(code, thesis_network(code))) for code in networks
    }
    return {
        row: Case(
            meshes[row.network],
            replace(base, gateways=row.gateways, slots=row.slots, gateway_method=row.gateway_method),
        )
        for row in published_results()
        if row.network in meshes
    }
