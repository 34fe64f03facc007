import io
import xml.etree.ElementTree as ET
from itertools import combinations

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb
from PIL import Image

from tests.output.exports.samples import KINDS, NAMES, TITLE, district, planned, sample, shortest_paths
from wmnplan.output.exports import fonts
from wmnplan.output.exports.catalogue import Exports
from wmnplan.output.exports.drawing import Canvas, Paint, Shapes
from wmnplan.output.exports.page_layout import Sheet, rings
from wmnplan.output.exports.plan_picture import router_names
from wmnplan.output.maps.colouring import tree_colours
from wmnplan.output.wording.plan import verdict
from wmnplan.project.project import BareNetwork, Project
from wmnplan.sites.layout import Layout
from wmnplan.tables import NetworkTable

SVG = "{http://www.w3.org/2000/svg}"


def texts_of(content):
    return [element.text for element in ET.fromstring(content).iter(f"{SVG}text")]


def colour_at(exports, name, point):
    """The colour of a PNG at a point of the SVG beside it."""
    image = Image.open(io.BytesIO(exports.content(name))).convert("RGB")
    zoom = image.width / int(ET.fromstring(exports.content(name.replace("png", "svg"))).get("width"))
    return np.array(image.getpixel(tuple(int(part * zoom) for part in point))) / 255


def grid_mesh(side):
    places = [(x, y) for x in range(side) for y in range(side)]
    table = NetworkTable(ids=tuple(map(str, range(side**2))), positions=tuple(places), demands=(1,) * side**2)
    return Project(bare=BareNetwork("Grid", table)).build_mesh()


@pytest.mark.parametrize("kind", KINDS)
def test_a_map_names_every_router_and_stays_within_its_margins(kind):
    exports = sample(kind)
    texts = texts_of(exports.content("map.svg"))
    assert set(exports.result.network.ids) <= set(texts)
    assert verdict(exports.result.plan) in " ".join(texts)
    pixels = np.asarray(Image.open(io.BytesIO(exports.content("map.png"))))
    assert pixels.min() < 50
    assert all((edge == 255).all() for edge in (pixels[:8], pixels[-8:], pixels[:, :8], pixels[:, -8:]))


def test_names_are_text_in_every_svg():
    exports = sample("names")
    assert TITLE in texts_of(exports.content("map.svg"))
    for name in (name for name in exports.names if name.endswith(".svg")):
        assert set(NAMES) <= set(texts_of(exports.content(name)))


def test_each_router_has_the_colour_of_its_tree():
    exports = sample("bare")
    sheet, colours = Sheet(exports.result.mesh, None), tree_colours(exports.result)
    for router in ("1", "3", "9"):
        expected = to_rgb(colours[exports.result.plan.routes[router][-1]])
        at = sheet.at[exports.result.network.index(router)]
        assert colour_at(exports, "map.png", at) == pytest.approx(expected, abs=0.01)


def test_a_slot_shows_its_own_links_and_no_others():
    exports = sample("bare")
    sheet, plan = Sheet(exports.result.mesh, None), exports.result.plan
    links = [(slot[0].sender, slot[0].receiver) for slot in plan.slots]
    for slot in (1, 2, len(links)):
        name = exports.slot_name(slot, "png")
        coloured = [np.ptp(colour_at(exports, name, ends.mean(axis=0))) > 0.3 for ends in sheet.ends(links)]
        assert np.flatnonzero(coloured).tolist() == [slot - 1]
        texts = texts_of(exports.content(exports.slot_name(slot, "svg")))
        assert f"Slot {slot} of {len(links)} · Kadıköy" in texts
        assert [text for text in texts if "→" in text] == [
            f"{' → '.join(links[slot - 1])}: power 100%, SINR 1"
        ]


def test_a_physical_radio_labels_slots_in_dbm():
    assert any(
        "22.5 dBm, margin" in text for text in texts_of(sample("physical").content("slots/slot-1.svg"))
    )


def test_slot_files_sort_in_the_order_of_the_frame():
    mesh = grid_mesh(4)
    exports = Exports(planned(Project(bare=mesh.bare), lambda network: shortest_paths(network, [0])))
    names = [name for name in exports.names if name.endswith(".svg") and "slot" in name]
    assert names == sorted(names) == [f"slots/slot-{slot:02}.svg" for slot in range(1, 16)]


def test_the_scale_bar_is_true():
    exports = sample("names")
    root = ET.fromstring(exports.content("map.svg"))
    bar = next(path for path in root.iter(f"{SVG}path") if path.get("stroke-width") == "1.3")
    xs = [float(number) for number in bar.get("d")[1:].split()[::2]]
    ys = sorted({round(float(circle.get("cy"))) for circle in root.iter(f"{SVG}circle")})
    assert "500 m" in texts_of(exports.content("map.svg"))
    # The rows of routers lie 0.01 degrees of latitude apart.
    assert (xs[2] - xs[1]) / (ys[1] - ys[0]) == pytest.approx(500 / 1110.6, rel=0.02)


def test_400_routers_all_have_names_that_do_not_overlap():
    sheet = Sheet(grid_mesh(20), None)
    labels = router_names(sheet, sheet.room(), ("0", "210"))
    assert len(labels) == 400 and min(label.size for label in labels) >= 9
    halves = [fonts.width(label.text, label.size, bold=label.bold) / 2 for label in labels]
    boxes = [
        (label.at[0] - half, label.at[0] + half, label.at[1])
        for label, half in zip(labels, halves, strict=True)
    ]
    assert not any(a[0] < b[1] and b[0] < a[1] and abs(a[2] - b[2]) < 7 for a, b in combinations(boxes, 2))


def test_a_hole_stays_open():
    ring = shapely.Polygon([(0, 0), (30, 0), (30, 30), (0, 30)], [[(10, 10), (20, 10), (20, 20), (10, 20)]])
    canvas = Canvas((30, 30), 1).draw([Shapes(rings(np.array([ring])), Paint(fill="#000000"))])
    assert (canvas.pixels[5, 5, 0], canvas.pixels[15, 15, 0]) == (0, 255)


def test_dollars_are_not_mathematics():
    assert fonts.width("$x$", 10) > 2.5 * fonts.width("x", 10)


@pytest.mark.filterwarnings("error")
def test_japanese_comes_from_an_installed_font():
    if fonts.missing_letters("鳥取"):
        pytest.skip("no font with Japanese letters is installed")
    bird, take = (fonts.outline(letter, False).vertices for letter in "鳥取")
    assert len(bird) != len(take) and min(len(bird), len(take)) > 30


def test_letters_that_no_font_has_are_reported():
    unassigned = "\U000d0000"
    place = district([f"a{unassigned}", "b", "c", "d"])
    (note,) = Exports(planned(Project(district=place, layout=Layout(spacing_m=800)))).notes()
    assert unassigned in note and "SVG" in note
