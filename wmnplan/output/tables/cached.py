"""A plan's tables, made once for all the maps, charts and panels that read them."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import pandas as pd

from wmnplan.output.tables import plan as tables
from wmnplan.output.tables.air import AirTables
from wmnplan.project.project import Result


@dataclass(frozen=True)
class PlanTables:
    """Shared by every reader, so none may change them."""

    routers: pd.DataFrame
    links: pd.DataFrame
    schedule: pd.DataFrame
    areas: pd.DataFrame
    directions: pd.DataFrame
    cells: pd.DataFrame


_made: WeakKeyDictionary[Result, PlanTables] = WeakKeyDictionary()


def tables_of(result: Result) -> PlanTables:
    if result not in _made:
        air = AirTables(result)
        ways = air.directions()
        _made[result] = PlanTables(
            tables.router_table(result),
            tables.link_table(result, ways, air.link_capacities()),
            air.schedule(),
            tables.area_table(result),
            ways,
            air.cells(),
        )
    return _made[result]
