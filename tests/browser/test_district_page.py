from playwright.sync_api import expect

from tests.browser.driving import choose, enter, map_frame, press, settle
from tests.files import NAMES, PEOPLE, frame, geojson, text


def upload(page, label, file):
    uploader = page.get_by_test_id("stFileUploader").filter(has_text=label)
    uploader.locator("input[type=file]").set_input_files(file)


def expect_people(page, people):
    expect(page.get_by_test_id("stMetricValue").first).to_have_text(people)
    settle(page)


def test_join_the_statistics_offices_table_then_answer_the_crs_question(page, server, shared):
    real = shared / "realdata"
    page.goto(server.url)
    expect_people(page, "462,189")
    upload(page, "Outlines", real / "join/kadikoy_no_population.geojson")
    expect(page.get_by_text("or add a population table")).to_be_visible()
    settle(page)
    upload(page, "Population table", real / "join/tuik_istanbul_2024.csv")
    expect(page.get_by_text("21 of 21 areas matched.")).to_be_visible()
    expect_people(page, "462,189")

    upload(page, "Outlines", real / "other/buenosaires.zip")
    expect(page.get_by_text("Which coordinate system is it in?")).to_be_visible()
    settle(page)
    enter(page, "EPSG code, country, or latitude and longitude", "-34.6, -58.4")
    choose(page, "Systems that fit", "EPSG:22193")
    expect(page.get_by_text("Preview in Campo Inchauspe / Argentina 3, around 34.6")).to_be_visible()
    expect(map_frame(page).locator(".leaflet-control-scale")).to_be_visible()
    press(page, "Use this coordinate system")
    choose(page, "Population column", "ELEC_1")
    expect_people(page, "2,533,044")


def test_names_from_a_file_stay_text(page, server):
    names = ["{{7*7}} {% x", "</script><b>O'Neil</b>", "**$x$** :red[a] ${1+1}"]
    file = geojson(frame(name=[*names, "Moda"], population=[None, None, None, 5]))
    page.goto(server.url)
    expect_people(page, "462,189")
    upload(page, "Outlines", {"name": file.name, "mimeType": "application/json", "buffer": file.data})
    expect_people(page, "5")
    report = page.get_by_text("3 areas without population").inner_text()
    assert ", ".join(names) in report.replace("\u2060", "")
    expect(map_frame(page).get_by_text("no figure")).to_be_visible()


def as_upload(file):
    return {"name": file.name, "mimeType": "application/octet-stream", "buffer": file.data}


def test_a_wrong_guess_is_corrected_from_the_preview_and_survives_a_reload(page, server):
    rows = "".join(f"\n{name},{count},{2 * count}" for name, count in zip(NAMES, PEOPLE, strict=True))
    page.goto(server.url)
    expect_people(page, "462,189")
    upload(
        page, "Outlines", [as_upload(geojson(frame(name=NAMES))), as_upload(text("name,pop,summer" + rows))]
    )
    expect_people(page, "36,570")
    page.get_by_text("How it was read").click()
    choose(page, "Column to change", "summer")
    choose(page, "Its role", "Population")
    expect_people(page, "73,140")

    page.reload()
    expect_people(page, "73,140")
    expect(page.get_by_text("3 of 3 areas matched.")).to_be_visible()
    page.get_by_text("How it was read").click()
    choose(page, "Counts are in", "Hundreds")
    expect_people(page, "7,314,000")
