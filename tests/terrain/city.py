"""How the model fares against the links that NYC Mesh really runs on the Lower East Side."""

import numpy as np
import pandas as pd

from wmnplan.terrain.building_files import read_buildings
from wmnplan.terrain.reading import read_terrain
from wmnplan.terrain.scene import Scene

CLEAR_DB = 6


def read_city(folder, top="top_m"):
    """The scene, the roofs' positions, and the rows of the pairs that are linked."""
    roofs = pd.read_csv(folder / "roofs.csv", index_col="id")
    lonlat = roofs[["lon", "lat"]].to_numpy()
    buildings = read_buildings(
        folder / "buildings.geojson", lonlat, building_height="height_m", building_top=top
    )
    links = pd.read_csv(folder / "links_in_service.csv").map(roofs.index.get_loc).to_numpy()
    return Scene(read_terrain(folder / "ground.tif", lonlat), buildings), lonlat, links


def shares_clear(paths, links, among=slice(None)):
    """Of these links, and of the ten unlinked pairs nearest in length to each, the shares that are clear."""
    unlinked = np.triu(np.ones_like(paths.length_m, dtype=bool), 1)
    unlinked[tuple(np.sort(links).T)] = False
    real, clear = tuple(links[among].T), paths.diffraction_db < CLEAR_DB
    alike = np.abs(paths.length_m[unlinked] - paths.length_m[real][:, None]).argsort(axis=1)[:, :10]
    return clear[real].mean(), clear[unlinked][alike].mean()
