"""Reference cases with equipment. The small ones are made up, with optima from exhaustive searches."""

import csv
from dataclasses import dataclass
from pathlib import Path

from wmnplan import Settings
from wmnplan.radio.networks import network_of_table
from wmnplan.radio.radio_file import read_radio
from wmnplan.tables import read_network_table


@dataclass(frozen=True)
class EquipmentCase:
    name: str
    table: Path
    radio: Path
    question: dict
    level: float
    kind: str

    def network(self):
        table, radio = read_network_table(self.table), read_radio(self.radio.read_bytes(), self.radio.name)
        return network_of_table(table.ids, table.positions, table.demands, radio)

    def settings(self, **changes):
        return Settings(**self.question | changes)


def read_equipment_cases(folder):
    with (folder / "cases.csv").open(encoding="utf-8") as file:
        return {row["case"]: _case(folder, row) for row in csv.DictReader(file)}


def _case(folder, row):
    question = {
        "gateways": int(row["gateways"]),
        "slots": int(row["slots"]) if row["slots"] else None,
        "downlink": float(row["downlink"]),
        "clock": row["clock"],
    }
    level = float(row["service_level"] or 0)
    return EquipmentCase(
        row["case"], folder / row["network"], folder / row["radio"], question, level, row["kind"]
    )


SMALL = read_equipment_cases(Path(__file__).parent / "networks" / "equipment")
