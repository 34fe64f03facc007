"""A plan's topology as a NetJSON NetworkGraph (netjson.org), which mesh monitoring tools read."""

import json
from typing import Any

import pandas as pd

from wmnplan.output.exports.data import totals
from wmnplan.output.exports.gis import records
from wmnplan.output.wording.facts import overview
from wmnplan.project.project import Result


def network_graph(result: Result, routers: pd.DataFrame, links: pd.DataFrame) -> str:
    """Each node and link has its row of the table as `properties`. Links run from child to parent."""
    graph = {
        "type": "NetworkGraph",
        "protocol": "static",
        # The specification allows null here for static routes, but its JSON schema asks for strings.
        "version": "1",
        "metric": "hop",
        "label": result.mesh.title,
        "properties": {
            "summary": overview(result),
            "service_level": result.plan.service_level,
            **totals(result),
        },
        "nodes": [_node(row) for row in records(routers)],
        "links": [
            {"source": row.pop("from"), "target": row.pop("to"), "cost": 1, "properties": row}
            for row in records(links)
        ],
    }
    return json.dumps(graph, indent=1, allow_nan=False) + "\n"


def _node(row: dict[str, Any]) -> dict[str, Any]:
    router = row.pop("id")
    # Viewers place a node by `location`.
    place = {"location": {"lat": row["lat"], "lng": row["lon"]}} if "lon" in row else {}
    return {"id": router, "label": router, "properties": row | place}
