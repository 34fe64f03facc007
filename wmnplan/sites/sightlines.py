"""What is in the way between the sites, and how the model compares with the links that the planner knows."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.wording import counted, listed
from wmnplan.radio.known_links import clear_signal_dbm, known_loss_db, located
from wmnplan.radio.physical import PhysicalRadio, Radio
from wmnplan.sites.layout import Layout
from wmnplan.sites.sites import Sites, heights_of, modelled_paths, positions_of, scene_of

ROOF_MAST_M = 2.0
# A mast this high is rare on a roof. If it is also about as high as the building, it was probably measured
# from the street.
TALL_ROOF_MAST_M, _DOUBTED_PART_OF_BUILDING = 10.0, 0.8


def link_tables(sites: Sites | None, radio: Radio) -> dict[str, Callable[[], pd.DataFrame]]:
    """How to make each table about these sites' links, by its name. None of them needs a plan."""
    if sites is None or not isinstance(radio, PhysicalRadio):
        return {}
    tables = {"sightlines": sightline_table, "surveys": survey_table} if scene_of(sites).has_obstacles else {}
    tables |= {"known_links": known_link_table} if sites.known_links else {}
    return {name: partial(make, sites, radio) for name, make in tables.items()}


def sightline_table(sites: Sites, radio: PhysicalRadio) -> pd.DataFrame:
    """Each pair within the radio's clear range, once. A link that is known to work is clear."""
    ids, paths = sites.routers["id"].to_numpy(), modelled_paths(sites, radio)
    loss = paths.diffraction_db.copy()
    for link, i, j in located(sites.known_links, ids):
        if link.works:
            loss[i, j] = loss[j, i] = 0.0
    pairs = np.nonzero(np.triu(paths.spare_db(radio) + paths.diffraction_db >= 0, 1))
    columns = {"distance_m": paths.length_m[pairs], "diffraction_loss_db": loss[pairs]}
    return pd.DataFrame({"from": ids[pairs[0]], "to": ids[pairs[1]], **columns})


def survey_table(sites: Sites, radio: PhysicalRadio) -> pd.DataFrame:
    """The blocked links that work with a few metres more at each end, and the masts that they then need."""
    paths = modelled_paths(sites, radio)
    spare = paths.spare_db(radio)
    blocked = (spare < 0) & (spare + paths.diffraction_db >= 0)
    for _, i, j in located(sites.known_links, sites.routers["id"]):
        blocked[i, j] = blocked[j, i] = False
    pairs = np.argwhere(np.triu(blocked, 1))
    extra = survey_needs_m(sites, radio, pairs)
    (one, other), extra = pairs[extra > 0].T, extra[extra > 0]
    ids, masts = sites.routers["id"].to_numpy(), np.nan_to_num(heights_of(sites), nan=radio.mast_m)
    needs = {"extra_height_m": extra, "from_mast_m": masts[one] + extra, "to_mast_m": masts[other] + extra}
    return pd.DataFrame(
        {"from": ids[one], "to": ids[other], "distance_m": paths.length_m[one, other], **needs}
    )


def survey_needs_m(sites: Sites, radio: PhysicalRadio, pairs: Ints) -> Floats:
    """For pairs of rows whose link fails, the metres that it lacks at each end; NaN if not worth a survey."""
    from wmnplan.radio.paths import lacking_m  # numba is slow to import

    return lacking_m(radio, scene_of(sites), positions_of(sites), heights_of(sites), pairs)


def known_link_table(sites: Sites, radio: PhysicalRadio) -> pd.DataFrame:
    """Each known link beside what the model alone gives. `error_db` is the model less the measurement."""
    paths, rows = modelled_paths(sites, radio), []
    for link, i, j in located(sites.known_links, sites.routers["id"]):
        length, loss = float(paths.length_m[i, j]), float(paths.diffraction_db[i, j])
        clear_dbm = clear_signal_dbm(radio, length, paths.bearing_deg[i, j])
        budget_db = clear_dbm - radio.noise_dbm - radio.required_sinr_db - radio.fade_margin_db
        modelled = clear_dbm - loss
        measured = np.nan if link.signal_dbm is None else link.signal_dbm
        usable = link.works and known_loss_db(link, clear_dbm, loss) <= budget_db
        known = (link.one, link.other, length, link.works, measured)
        rows.append((*known, loss <= budget_db, modelled, loss, modelled - measured, usable))
    columns = ["from", "to", "distance_m", "works", "signal_dbm"]
    columns += ["model_works", "model_signal_dbm", "diffraction_loss_db", "error_db", "usable"]
    return pd.DataFrame(rows, columns=columns)


def model_check(sites: Sites, radio: Radio) -> list[str]:
    """How far the model is from the known links, in sentences."""
    if not sites.known_links or not isinstance(radio, PhysicalRadio):
        return []
    table, sentences = known_link_table(sites, radio), []
    for works, kind in ((True, "to work"), (False, "not to work")):
        if len(rows := table[table["works"] == works]):
            agreed = int((rows["model_works"] == works).sum())
            sentences.append(f"Of {counted(len(rows), 'link')} known {kind}, the model agrees on {agreed:,}.")
    if len(errors := table["error_db"].dropna()):
        median, many = float(errors.median()), len(errors) >= 10
        gap = f"{'a median of ' * (len(errors) > 1)}{abs(median):.1f} dB"
        sentences.append(
            f"Against {counted(len(errors), 'measured signal')}, the model is {gap} too "
            f"{'strong' if median >= 0 else 'weak'}."
        )
        if len(errors) > 1:
            low, high = errors.quantile([0.1, 0.9] if many else [0, 1])
            sentences.append(f"It is off by {low:+.1f} to {high:+.1f} dB{' for eight in ten' * many}.")
        if median > radio.fade_margin_db:
            sentences.append(
                f"The fade margin of {radio.fade_margin_db:g} dB does not cover that, so links that you have "
                "not measured may fail. Consider a larger margin."
            )
    return sentences


def surroundings_facts(sites: Sites | None, radio: Radio) -> list[tuple[str, str]]:
    """A (label, text) for the buildings and the known links that a plan assumes."""
    if sites is None or not isinstance(radio, PhysicalRadio):
        return []
    buildings = sites.buildings
    said = (buildings.summary(), *buildings.notes, buildings.without_height_note()) if buildings else ()
    facts = {"Buildings": " ".join(said).strip(), "Known links": " ".join(model_check(sites, radio))}
    return [(label, text) for label, text in facts.items() if text]


def known_link_warnings(sites: Sites, layout: Layout) -> Iterator[str]:
    # An id is no mistake if its site was removed, or is a candidate that a design did not choose.
    ids = {*sites.routers["id"], *(site.id for site in layout.own_sites)}
    strays = [link for link in sites.known_links if not {link.one, link.other} <= ids]
    if strays and not (layout.is_design and layout.grid):
        missing = dict.fromkeys(end for link in strays for end in (link.one, link.other) if end not in ids)
        yield (
            f"Left out {counted(len(strays), 'known link')}, because no site has the id {listed(missing)}. "
            "Check the ids against the list of sites."
        )
    if not sites.known_links:
        return
    if not isinstance(sites.radio, PhysicalRadio):
        if any(link.works for link in sites.known_links):
            yield "The grid radio ignores the links that are known to work. Choose a real radio to use them."
        return
    table = known_link_table(sites, sites.radio)
    if len(weak := table[table["works"].astype(bool) & ~table["usable"].astype(bool)]):
        yield (
            f"{counted(len(weak), 'link')} known to work cannot be planned, because the signal is too weak "
            f"for this radio and its fade margin: {listed(weak['from'] + '–' + weak['to'])}. Choose a slower "
            "modulation, a smaller margin or the radio that you really use."
        )


def building_warnings(sites: Sites, layout: Layout) -> Iterator[str]:
    if sites.buildings is None or not isinstance(sites.radio, PhysicalRadio):
        return
    if sites.buildings.default_height_m is None and (note := sites.buildings.without_height_note()):
        yield note
    ids, roofs = sites.routers["id"].to_numpy(), scene_of(sites).roof_m(positions_of(sites))
    least = np.maximum(_DOUBTED_PART_OF_BUILDING * roofs, TALL_ROOF_MAST_M)
    if len(doubted := ids[heights_of(sites) >= least]):
        yield (
            f"A mast counts from the roof, and at {counted(len(doubted), 'site')} it is about as high as the "
            f"building or higher: {listed(doubted)}. If those heights count from the street, take the "
            "building's height off them."
        )
    tall = sites.radio.mast_m >= TALL_ROOF_MAST_M
    if tall and (on_roofs := int((~np.isnan(roofs) & np.isnan(heights_of(sites))).sum())):
        yield (
            f"The radio's mast of {sites.radio.mast_m:g} m stands on top of the building at "
            f"{counted(on_roofs, 'site')}. Roof masts are usually about {ROOF_MAST_M:g} m high, and then "
            "fewer links are clear. Check the radio's mast height."
        )
    if (grounded := np.isnan(roofs)).any():
        movable = not layout.high_ground_m and (sites.routers["kind"][grounded] != "own").any()
        advice = " Moving sites to the highest roofs (--high-ground) would open more links." * bool(movable)
        yield (
            f"No building lies under {counted(int(grounded.sum()), 'site')}, so the mast there stands on the "
            f"ground: {listed(ids[grounded])}.{advice}"
        )
