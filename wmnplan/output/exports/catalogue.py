"""Every file that a project's result is exported as. Each is made only when it is asked for."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial

import numpy as np
import pandas as pd

from wmnplan.common.files import zipped
from wmnplan.common.wording import listed
from wmnplan.output.exports import data, gis
from wmnplan.output.exports.features import Features, layer_names, result_layers
from wmnplan.output.exports.folder import SLOTS_FOLDER
from wmnplan.output.exports.kml import kml, too_large
from wmnplan.output.exports.netjson import network_graph
from wmnplan.output.exports.page_layout import Sheet
from wmnplan.output.exports.plan_picture import PlanPicture
from wmnplan.output.exports.report import report
from wmnplan.output.exports.slot_pictures import SlotPictures
from wmnplan.output.exports.workbook import workbook
from wmnplan.output.maps.plan import result_page
from wmnplan.output.tables.losses import loss_table
from wmnplan.output.tables.plan import in_metres
from wmnplan.output.tables.studies import delay_table
from wmnplan.output.wording.facts import assumption_facts, input_facts, overview, result_facts
from wmnplan.output.wording.plan import verdict
from wmnplan.output.wording.warnings import result_warnings
from wmnplan.project.project import Project
from wmnplan.project.project_file import FILE_NAME, project_bytes
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.sightlines import link_tables
from wmnplan.studies.delay_scope import why_no_delay

MOST_THREADS = 4


class Exports:
    """The files of `project.result`, by name. What several of them need is worked out once."""

    def __init__(self, project: Project) -> None:
        assert project.result is not None
        self.project, self.result = project, project.result
        self._has_delays = self.result.plan.found and not why_no_delay(self.result.plan)
        self._makers = self._catalogue()

    @property
    def names(self) -> list[str]:
        return list(self._makers)

    def content(self, name: str) -> bytes:
        made = self._makers[name]()
        return made.encode(errors="replace") if isinstance(made, str) else made

    def files(self, prefix: str = "") -> Iterator[tuple[str, bytes]]:
        """Each file whose name starts like this, with its content."""
        names = [name for name in self._makers if name.startswith(prefix)]
        slots = [name for name in names if name.startswith(SLOTS_FOLDER)]
        yield from ((name, self.content(name)) for name in names if name not in slots)
        # Most of a slot map's time goes into compressing it, which other threads need not wait for.
        with ThreadPoolExecutor(min(MOST_THREADS, os.cpu_count() or 1)) as pool:
            yield from pool.map(lambda name: (name, self.content(name)), slots)

    def archive(self, prefix: str = "") -> bytes:
        return zipped(self.files(prefix))

    def slot_name(self, slot: int, suffix: str) -> str:
        """Numbers have equal length, so that the files sort in the order of the frame."""
        return f"{SLOTS_FOLDER}/slot-{slot:0{len(str(len(self.result.plan.slots)))}}.{suffix}"

    def notes(self) -> list[str]:
        """What the planner might look for and not find."""
        notes = []
        if not self.result.plan.found:
            notes.append("There is no plan, so the files show the routers without links or slots.")
        if self.result.mesh.sites is None:
            notes.append(
                "This network has no place on Earth, so there is no GeoJSON or KML, and the GeoPackage and "
                f"shapefiles are in {'metres' if in_metres(self.result.mesh) else 'grid spacings'}."
            )
        if too_large(self._layers):
            notes.append(
                "The district has too many areas for KML, so that file has the routers' service areas only. "
                "The other GIS files have every area."
            )
        if missing := self._picture.missing_letters():
            notes.append(
                f"No installed font has the letters {listed(missing)}, so the PNG maps show boxes for them. "
                "Use the SVG maps, or install a font that has them, such as Noto Sans CJK, and start "
                "wmnplan again."
            )
        return notes

    def _catalogue(self) -> dict[str, Callable[[], bytes | str]]:
        result, crs = self.result, "EPSG:4326" if self.result.mesh.sites else None
        makers: dict[str, Callable[[], bytes | str]] = {
            FILE_NAME: partial(project_bytes, self.project),
            "plan.json": partial(data.result_json, result),
            "sites.csv": partial(data.sites_csv, result.mesh),
            "report.html": self._report,
            "map.html": partial(result_page, result),
            "map.png": lambda: self._picture.png(),
            "map.svg": lambda: self._picture.svg(),
            "plan.xlsx": self._workbook,
            "plan.gpkg": lambda: gis.geopackage(self._layers, crs, overview(result)),
            "shapefiles.zip": lambda: gis.shapefiles(self._layers, crs, overview(result)),
        }
        makers |= {f"{name}.csv": partial(self._csv, name) for name in self._tables}
        if self._has_delays:
            makers["delays.csv"] = lambda: data.table_csv(self._all_tables["delays"])
        if result.plan.found:
            makers["netjson.json"] = lambda: network_graph(
                result, self._tables["routers"], self._tables["links"]
            )
        if result.plan.found and isinstance(result.mesh.radio, PhysicalRadio):
            makers["path_losses.csv"] = partial(_large_csv, partial(loss_table, result))
            makers["plan-radio.toml"] = partial(data.planned_radio, result)
        for name, make in link_tables(result.mesh.sites, result.mesh.radio).items():
            makers[f"{name}.csv"] = partial(_large_csv, make)
        if (design := self.project.design) and design.best and design.best.result is result:
            makers["design.json"] = partial(data.design_json, design)
        if crs:
            makers["plan.kml"] = lambda: kml(result, self._layers)
            makers |= {f"{name}.geojson": partial(self._geojson, name) for name in layer_names(result)}
        for slot in range(1, len(result.plan.slots) + 1):
            makers |= {self.slot_name(slot, kind): partial(self._slot, slot, kind) for kind in ("png", "svg")}
        return makers

    def _report(self) -> str:
        on_paper = PlanPicture(self.result, self._new_sheet(on_paper=True), self._layers)
        crowded = on_paper.routers_named < len(self.result.network)
        larger_map_helps = crowded and self._picture.routers_named > on_paper.routers_named
        details = self._picture.tiles() if larger_map_helps else {}
        return report(self.project, self._all_tables, on_paper.figure(), details, self._slots)

    def _workbook(self) -> bytes:
        summary = {
            "Result": [
                ("In short", verdict(self.result.plan, self.result.mesh.radio)),
                *result_facts(self.result),
                *(("Warning", warning) for warning in result_warnings(self.result)),
            ],
            "Inputs": input_facts(self.result),
            "Assumptions": assumption_facts(self.result, self.project.slot_ms),
        }
        return workbook(self._all_tables, data.HEADINGS, summary)

    def _csv(self, name: str) -> bytes:
        return data.table_csv(self._tables[name])

    def _geojson(self, name: str) -> bytes:
        return gis.geojson(name, self._layers[name], overview(self.result))

    def _slot(self, slot: int, kind: str) -> bytes | str:
        assert self._slots is not None
        return self._slots.png(slot) if kind == "png" else self._slots.svg(slot)

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        return data.result_tables(self.project)

    @cached_property
    def _all_tables(self) -> dict[str, pd.DataFrame]:
        """With the delays, which need compiled code that the maps should not wait for."""
        if not self._has_delays:
            return self._tables
        return self._tables | {"delays": delay_table(self.result, self.project.slot_ms)}

    @cached_property
    def _layers(self) -> dict[str, Features]:
        return result_layers(self.result, self._tables)

    def _new_sheet(self, *, on_paper: bool) -> Sheet:
        land = [self._layers[name].shapes for name in ("service_areas", "uncovered") if name in self._layers]
        return Sheet(self.result.mesh, np.concatenate(land) if land else None, on_paper=on_paper)

    @cached_property
    def _sheet(self) -> Sheet:
        return self._new_sheet(on_paper=False)

    @cached_property
    def _picture(self) -> PlanPicture:
        return PlanPicture(self.result, self._sheet, self._layers)

    @cached_property
    def _slots(self) -> SlotPictures | None:
        if not self.result.plan.slots:
            return None
        return SlotPictures(self.result, self._sheet, self._layers, self._tables["schedule"])


def _large_csv(make: Callable[[], pd.DataFrame]) -> bytes:
    """A table of pairs of routers can have millions of rows, so it is not kept, nor in the workbook."""
    return data.table_csv(make())
