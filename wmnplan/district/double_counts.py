"""Rows that count the same people again: the parts of one area, repeats, and outlines around other areas."""

import numpy as np
import pandas as pd
import shapely

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.wording import listed
from wmnplan.district.joining import shares
from wmnplan.district.layer import Shapes
from wmnplan.district.shapes import present
from wmnplan.tables.folding import heading_words, vocabulary
from wmnplan.tables.notes import Notes
from wmnplan.tables.table import Table

# Columns in which a GIS gives each part a value of its own.
_OF_THE_PART = vocabulary("fid objectid oid shape area perimeter length")
# An outline around other areas is among the most populous rows, so only those are looked at.
_MOST_OUTLINES = 500


def counted_once(table: Table, name: str, shapes: Shapes, counts: Floats, notes: Notes) -> Floats:
    """A GIS that splits an area into its islands copies all its attributes to each, population included."""
    names = table.texts(name)
    rows = pd.DataFrame({"name": names, "people": counts})
    rows = rows[(rows["name"] != "") & (counts > 0) & present(shapes)]
    # A name that most rows share is their district's, and equal counts under it are chance.
    if 2 * rows["name"].nunique() < len(rows):
        return counts
    alike = table.take(repeats := rows.index[rows.duplicated(keep=False)].tolist())
    columns = [
        alike.texts(column)
        for column in table.columns
        if _OF_THE_PART.isdisjoint(heading_words(column)) or not table.is_numeric(column)
    ]
    areas: dict[tuple[object, ...], list[int]] = {}
    for at, row in enumerate(repeats):
        # Points in different places may be different houses of one street.
        place = shapes[row].wkb if shapes[row].geom_type == "Point" else None
        areas.setdefault((place, names[row], counts[row], *(texts[at] for texts in columns)), []).append(row)
    counts = counts.copy()
    if split := [parts for parts in areas.values() if len(parts) > 1]:
        for parts in split:
            counts[parts] = shares(counts[parts[0]], shapely.area(shapes[parts]))
        notes.repaired.append(
            "Rows that repeat an area's name, population and other attributes share its people by size, so "
            f"that they count once: {listed(names[parts[0]] for parts in split)}."
        )
    return counts


def without_totals(shapes: Shapes, counts: Floats, kept: Bools, names: list[str], notes: Notes) -> Bools:
    """Drop outlines that count the people of the areas inside them again, as in a file of several levels."""
    people, sizes = np.where(kept, np.nan_to_num(counts), 0.0), np.nan_to_num(shapely.area(shapes))
    tree, totals = shapely.STRtree(shapes), []
    # The smallest come first, so that a province is compared with its wards and not its districts too.
    for whole in np.argsort(people, kind="stable")[-_MOST_OUTLINES:]:
        near = tree.query(shapes[whole])
        near = near[(people[near] > 0) & (people[near] < people[whole]) & (sizes[near] < sizes[whole])]
        if len(near) < 2 or people[near].sum() < 0.95 * people[whole]:
            continue
        parts = near[shapely.contains(shapes[whole], shapely.point_on_surface(shapes[near]))]
        if len(parts) > 1 and abs(people[parts].sum() - people[whole]) <= 0.05 * people[whole]:
            totals.append(whole)
            people[whole] = 0
    rest = kept.copy()
    rest[totals] = False
    if totals:
        covers = "covers other areas and counts" if len(totals) == 1 else "cover other areas and count"
        notes.left_out.append(f"{listed(names[row] for row in totals)}, which {covers} their people again.")
    return rest
