"""What a plan puts on the air, as tables: its transmissions, the directions of its links, and its cells."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from wmnplan.model.directions import Direction, cells, directions
from wmnplan.model.interference import Reception, receptions
from wmnplan.model.network import Link
from wmnplan.model.plan import Plan
from wmnplan.model.traffic import airtime_limits, link_loads
from wmnplan.project.project import Result
from wmnplan.radio.physical import PhysicalRadio, decibels
from wmnplan.studies.limits import TIGHT

Row = dict[str, Any]

_TEXTS = {"from", "to", "interferer", "channel", "direction", "modulation", "slots", "hub", "routers"}
_TYPES = dict.fromkeys(("slot", "slot_count", "cell", "link_count"), "int64") | {"bottleneck": "bool"}
_IN_DECIBELS = ("power_dbm", "sinr_db", "margin_db")


def active_slots(plan: Plan) -> dict[Link, list[int]]:
    """The slots in which each (sender, receiver) is active, counted from 1."""
    active: dict[Link, list[int]] = defaultdict(list)
    for number, slot in enumerate(plan.slots, 1):
        for sent in slot:
            active[sent.sender, sent.receiver].append(number)
    return dict(active)


class AirTables:
    """Channels, rates in Mbit/s, and figures in dBm and dB are there for a physical radio only.

    `margin_db` is the SINR above what the rate needs, so it includes the fade margin.
    """

    def __init__(self, result: Result) -> None:
        network, self._plan = result.network, result.plan
        self._radio = radio if isinstance(radio := result.mesh.radio, PhysicalRadio) else None
        self._in_use = directions(network, self._plan)
        self._heard = list(receptions(network, self._plan, self._in_use))
        self._loads = link_loads(network, self._plan)
        self._limits = airtime_limits(self._plan, self._in_use)

    def schedule(self) -> pd.DataFrame:
        """One row for each transmission of each slot. It is empty with no clock."""
        rows = [
            {"slot": heard.slot, "from": heard.key[0], "to": heard.key[1], **self._figures(heard)}
            for heard in self._heard
            if heard.slot
        ]
        physical = self._radio is not None
        columns = ["slot", "from", "to", *_IN_DECIBELS * physical, "power_fraction", "sinr", "interferer"]
        return _table(rows, columns + ["channel", "rate_mbps"] * physical)

    def directions(self) -> pd.DataFrame:
        """One row for each direction in use, link by link. Over several slots, it has the highest power and
        signal, and the lowest SINR with the interferer of that slot.

        `airtime_percent` is the time that its load takes at full demand.
        """
        heard: dict[Link, list[Reception]] = defaultdict(list)
        for each in self._heard:
            heard[each.key].append(each)
        active, place = active_slots(self._plan), {link: row for row, link in enumerate(self._loads)}
        cell = {key: number for number, keys in enumerate(cells(self._in_use), 1) for key in keys}
        rows = []
        for key, way in sorted(self._in_use.items(), key=lambda item: place[item[1].link]):
            worst, loudest = min(heard[key], key=lambda h: h.sinr), max(heard[key], key=lambda h: h.power)
            load, slots = self._loads[way.link] * way.share, active.get(key, [])
            rows.append(
                self._figures(worst)
                | self._strength(way, loudest)
                | {
                    "from": key[0],
                    "to": key[1],
                    "direction": "up" if way.is_uplink else "down",
                    "cell": cell[key],
                    "load_mbps": load,
                    "airtime_percent": 100 * load / way.rate.capacity,
                    "slot_count": len(slots),
                    "slots": ", ".join(map(str, slots)),
                }
            )
        timing = ["slot_count", "slots"] if self._plan.clock == "shared" else ["cell"]
        rate = ["channel", "modulation", "rate_mbps"] if self._radio else []
        figures = (
            ["power_dbm", "signal_dbm", "sinr_db", "margin_db"] if self._radio else ["power_fraction", "sinr"]
        )
        traffic = ["load_mbps", "airtime_percent", *timing]
        return _table(rows, ["from", "to", "direction", *rate, *traffic, *figures, "interferer"])

    def cells(self) -> pd.DataFrame:
        """One row for each cell, whose links take turns. It is empty with a shared clock.

        `hub` is the cell's router nearest to a gateway, and `load_mbps` the demand on the hub's links.
        """
        rows = []
        for number, limit in enumerate(self._limits if self._plan.clock == "none" else (), 1):
            links, airtime = list(limit.time_per_mbps), limit.airtime(self._loads)
            hub = min((parent for _, parent in links), key=lambda router: len(self._plan.routes[router]))
            channel = self._in_use[limit.directions[0]].channel
            rows.append(
                {
                    "cell": number,
                    "channel": self._radio.channel_name(channel) if self._radio else str(channel),
                    "hub": hub,
                    "routers": ", ".join(child for child, _ in links),
                    "link_count": len(links),
                    "load_mbps": sum(self._loads[link] for link in links if link[1] == hub),
                    "airtime_percent": 100 * airtime,
                    "allows_percent": 100 / airtime if airtime else math.nan,
                    "bottleneck": airtime * self._plan.service_level * TIGHT >= 1,
                }
            )
        names = ["cell", "channel", "hub", "routers", "link_count", "load_mbps", "airtime_percent"]
        return _table(rows, [*names, "allows_percent", "bottleneck"])

    def link_capacities(self) -> dict[Link, float]:
        """What each (child, parent) link can carry in Mbit/s, both directions together.

        With no clock, a cell's time is divided among its links in proportion to their needs, so a link
        without load has no figure.
        """
        capacities: dict[Link, float] = {}
        for limit in self._limits:
            airtime = limit.airtime(self._loads)
            for link, time in limit.time_per_mbps.items():
                if len(limit.time_per_mbps) == 1:
                    capacities[link] = min(capacities.get(link, math.inf), limit.available / time)
                else:
                    capacities[link] = self._loads[link] / airtime if self._loads[link] else math.nan
        return capacities

    def _figures(self, heard: Reception) -> Row:
        row: Row = {
            "power_fraction": heard.power,
            "sinr": heard.sinr,
            "interferer": heard.interferer[0] if heard.interferer else "",
        }
        if self._radio is not None:
            way, sinr_db = self._in_use[heard.key], decibels(heard.sinr)
            rate = self._radio.rate_table[way.mcs]
            row |= self._strength(way, heard) | {
                "sinr_db": sinr_db,
                "margin_db": sinr_db - rate.sinr_db,
                "channel": self._radio.channel_name(way.channel),
                "modulation": rate.name,
                "rate_mbps": rate.mbps,
            }
        return row

    def _strength(self, way: Direction, heard: Reception) -> Row:
        full = way.sending.antenna.full_power_dbm
        if self._radio is None or full is None:
            return {"power_fraction": heard.power}
        signal_dbm = self._radio.noise_dbm + decibels(heard.signal)
        return {"power_dbm": full + decibels(heard.power), "signal_dbm": signal_dbm}


def _table(rows: list[Row], columns: list[str]) -> pd.DataFrame:
    """The columns keep their types when there are no rows."""
    types = {name: "str" if name in _TEXTS else _TYPES.get(name, np.float64) for name in columns}
    return pd.DataFrame(rows, columns=columns).astype(types)
