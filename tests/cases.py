"""The reference networks and their known results."""

import csv
from dataclasses import dataclass
from pathlib import Path

from wmnplan import GridRadio, Network, Settings
from wmnplan.common.app_paths import DATA

OWN = Path(__file__).parent / "networks"


@dataclass(frozen=True)
class Case:
    name: str
    table: Path
    radio: GridRadio
    gateways: int
    slots: int
    routing: str
    fixed: tuple
    level: float

    def network(self):
        with self.table.open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        positions = [(float(row["x"]), float(row["y"])) for row in rows]
        demand = [float(row["demand"]) for row in rows]
        return Network.from_positions([row["id"] for row in rows], positions, demand, self.radio)

    def settings(self, **changes):
        asked = {"gateways": self.gateways, "slots": self.slots, "routing": self.routing}
        return Settings(**{**asked, "fixed_gateways": self.fixed, **changes})


def read_cases(folder=OWN):
    with (folder / "cases.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {
        row["case"]: Case(
            name=row["case"],
            table=(DATA if row["network"].startswith("thesis/") else folder) / row["network"],
            radio=GridRadio(
                sinr_threshold=float(row["sinr_threshold"]),
                path_loss_exponent=float(row["path_loss_exponent"]),
                gateway_capacity=float(row["gateway_capacity"]),
            ),
            gateways=int(row["gateways"]),
            slots=int(row["slots"]),
            routing=row["routing"],
            fixed=tuple(row["fixed_gateways"].split()),
            level=float(row["service_level"]),
        )
        for row in rows
    }


CASES = read_cases()
