"""Other files of each kind in faults/: in other languages, layouts and magnitudes."""

from functools import partial

import pytest
import shapely

from tests.district.asking import is_read_rightly
from tests.files import frame, geojson, people_of, said, squares, text, workbook
from wmnplan import read_district
from wmnplan.common.errors import Ambiguous

NAMES = ["Arden", "Brook", "Cliff", "Dale", "Eyot", "Fen"]
PEOPLE = [2014, 5321, 1987, 12406, 733, 3118]
MEN = [count // 2 - 9 for count in PEOPLE]
WOMEN = [count - men for count, men in zip(PEOPLE, MEN, strict=True)]
OLD = [count // 5 for count in PEOPLE]
YOUNG = [count // 4 for count in PEOPLE]
ADULT = [count - old - young for count, old, young in zip(PEOPLE, OLD, YOUNG, strict=True)]
HOMES = [count * 3 // 7 for count in PEOPLE]


def rows(*forms, names=NAMES):
    """For each area, a line of each form."""
    values = {"p": PEOPLE, "m": MEN, "f": WOMEN, "y": YOUNG, "a": ADULT, "o": OLD, "h": HOMES}
    values |= {"n": names, "i": range(1, 7), "k": [count / 1000 for count in PEOPLE]}
    values |= {"was": [count - 57 for count in PEOPLE], "d": ["North"] * 3 + ["South"] * 3}
    areas = (dict(zip(values, area, strict=True)) for area in zip(*values.values(), strict=True))
    return "".join("\n" + form.format(**area) for area in areas for form in forms)


def joined(table, areas=None):
    outlines = geojson(frame(**areas or {"name": NAMES}))
    return partial(read_district, outlines, population_table=text(table) if isinstance(table, str) else table)


def layer(shapes=None, **columns):
    return partial(read_district, geojson(frame(shapes, **columns)))


def stacked(**columns):
    return layer(squares(6) * (len(next(iter(columns.values()))) // 6), **columns)


def each(*values):
    return [value for value in values for _ in NAMES]


FOOTNOTE = "The counts are estimates, which were moved forward from the census with births and deaths. " * 4
RUSSIAN = ["Хорошёво", "Арбат", "Тёплый Стан", "Сокол", "Щукино", "Кунцево"]
ARABIC = ["الأندلس", "الروضة", "أم الحمام", "الملز", "المصطفى", "العليا"]
THAI = ["ลุมพินี", "สีลม", "บางรัก", "ดินแดง", "คลองเตย", "พญาไท"]
KOREAN = ["청운효자", "사직", "삼청", "부암", "평창", "무악"]
TWICE = ["Centre", "Mill", "Park", "Centre", "Mill", "Quay"]
PARENTS = [sum(PEOPLE[:3])] * 3 + [sum(PEOPLE[3:])] * 3
DISTRICTS = ["North"] * 3 + ["South"] * 3

DECIDED = {
    # Exact matches, and headers.
    "category": joined("ward,type,pop" + rows("{n},t{i},{p}") + "\nUpper,t2,9\nLower,t2,8\nMid,t2,7"),
    "rural": joined(
        "ward,class,pop"
        + rows("{n},urban,{p}").replace("Fen,urban", "Fen,rural")
        + "\nX1,rural,5\nX2,rural,6"
    ),
    "type differs": joined(
        "ward,type,pop" + rows("{n},Ward,{p}").replace("Fen,Ward", "Fen,Parish"),
        {"name": NAMES, "type": ["Ward"] * 6},
    ),
    "count like a year": joined("Gebiet,Wert" + rows("{n},{p}")),
    "no header": joined(rows("{n},{p}").strip()),
    "persons as a value": joined("a,b,c,d" + rows("{n},Population,Persons,{p}", "{n},Households,Count,{h}")),
    "year as heading": joined("Residents by ward\n\nWard,2021" + rows("{n},{p}")),
    "long footnote": joined("ward,pop" + rows("{n},{p}") + f'\n"{FOOTNOTE}"'),
    "bare footnote": joined("ward,pop,homes" + rows("{n},{p},{h}") + f"\n\n{FOOTNOTE}"),
    "footnote in a sheet": joined(
        workbook(A=[["Ad", "Nüfus"], *zip(NAMES, PEOPLE, strict=True), [FOOTNOTE]])
    ),
    "footnote between": joined("ward,pop" + rows("{n},{p}").replace("\nDale", f'\n"{FOOTNOTE}",\nDale')),
    # Rows and columns to add, or to choose from.
    "shapes by sex": stacked(name=NAMES * 2, sexo=each("Hombres", "Mujeres"), poblacion=MEN + WOMEN),
    "shapes with a total": stacked(name=NAMES * 3, sex=each(0, 1, 2), pop=PEOPLE + MEN + WOMEN),
    "shapes by age": stacked(name=NAMES * 3, age=each("0-17", "18-64", "65+"), pop=YOUNG + ADULT + OLD),
    "shapes a little apart": layer(
        squares(6) + squares(6, lon=29.00001), name=NAMES * 2, sex=each("Total", "Female"), pop=PEOPLE + WOMEN
    ),
    "total of something else": layer(name=NAMES, TOTAL=HOMES, male=MEN, female=WOMEN),
    "open band": layer(name=NAMES, a_0_4=YOUNG, a_5_17=ADULT, a_18_plus=OLD),
    "namesakes by the table's code": joined(
        "vid,ward,pop" + rows("{d}0{i},{n},{p}", names=TWICE).replace("North", "438").replace("South", "512"),
        {"name": TWICE, "town": [438] * 3 + [512] * 3},
    ),
    "shapes twice": stacked(id=range(12), pop=PEOPLE * 2),
    "total viviendas": joined(
        "zona;indicador;valor" + rows("{n};Total viviendas;{h}", "{n};Población total;{p}")
    ),
    "total of ages": joined(
        "w,Characteristic,n"
        + rows("{n},Total - Age,{p}", "{n},0 to 14,{y}", "{n},15 to 64,{a}", "{n},65+,{o}")
    ),
    "sexes beside homes": joined(
        "w,what,n" + rows("{n},Total households,{h}", "{n},Males,{m}", "{n},Females,{f}")
    ),
    "unknown sexes": joined("w,x,n" + rows("{n},Kokku,{p}", "{n},Mehed,{m}", "{n},Naised,{f}")),
    "rows by age": joined(
        "w,Alter,n" + rows("{n},unter 18,{y}", "{n},18 bis unter 65,{a}", "{n},65 und mehr,{o}")
    ),
    "blocks with names": joined(
        "ward,street,pop" + rows("{n},{n} Road,{y}", "{n},{n} Lane,{a}", "{n},{n} End,{o}")
    ),
    "blocks with a subtotal": joined("ward,block,pop" + rows("{n},,{p}", "{n},B{i}1,{m}", "{n},B{i}2,{f}")),
    "blocks by sex": joined(
        "ward,block,sex,pop" + rows("{n},{i}01,M,{y}", "{n},{i}01,F,{o}", "{n},{i}02,M,{a}", "{n},{i}02,F,0")
    ),
    "a label in capitals": joined(
        "w,sex,pop" + rows("{n},Male,{m}", "{n},Female,{f}").replace("Male", "MALE.", 1)
    ),
    "a mistyped label": joined(
        "w,sex,pop" + rows("{n},Male,{m}", "{n},Female,{f}").replace("Male", "Mael", 1)
    ),
    "merged names": joined("ward,sex,pop" + rows("{n},Male,{m}", ",Female,{f}")),
    "ages as headings": joined("ward," + ",".join(map(str, range(91))) + rows("{n},{y},{a},{o}" + ",0" * 88)),
    "points twice": partial(read_district, text("lat,lon,pop" + rows(*["41.0{i},29.0{i},{p}"] * 2))),
    "longer codes": joined(
        "GEOID,pop" + rows("3606100{i}001,{m}", "3606100{i}002,{f}"),
        {"GEOID": [f"3606100{i}00" for i in range(1, 7)]},
    ),
    "a few wards in blocks": joined(
        "ward,block,pop" + rows("{n},B{i},{p}").replace("B4,12406", "B4a,12000\nDale,B4b,406")
    ),
    "sex columns": layer(name=NAMES, homes=HOMES, ERKEK=MEN, KADIN=WOMEN),
    "sex initials": layer(name=NAMES, pop_m=MEN, pop_f=WOMEN),
    "glued sexes": joined("町名,世帯数,男性人口,女性人口" + rows("{n},{h},{m},{f}")),
    "age columns": layer(name=NAMES, age_0_17=YOUNG, age_18_64=ADULT, age_65_plus=OLD, age_16_24=HOMES),
    "glued ages": layer(name=NAMES, P21_POP0014=YOUNG, P21_POP1564=ADULT, P21_POP65P=OLD),
    "ages beside homes": joined("ward,Under 16,16 to 64,65 and over,Dwellings" + rows("{n},{y},{a},{o},{h}")),
    "ages by sex": joined("w,M 0-64,M 65+,F 0-64,F 65+" + rows("{n},{y},{o},{a},0")),
    "unnamed total": layer(name=NAMES, males=MEN, females=WOMEN, kokku=PEOPLE),
    "total dwellings column": joined("ward,Total dwellings,Elanikke" + rows("{n},{h},{p}")),
    "parent": layer(name=NAMES, population=PARENTS, ward_est=PEOPLE),
    "two levels": layer(name=NAMES, pop_district=PARENTS, pop_ward=PEOPLE),
    "one parent": joined("ward,City population,Elanikke" + rows(f"{{n}},{sum(PEOPLE)},{{p}}")),
    "parents of one ward": layer(name=NAMES, pop=[sum(PEOPLE[:2])] * 2 + PEOPLE[2:], own=PEOPLE),
    "parent beside sexes": layer(name=NAMES, pop=PARENTS, male=MEN, female=WOMEN),
    # Scales.
    "title": joined("Population by ward (thousands)\n\nward,2023" + rows("{n},{k}")),
    "german title": joined("Bevölkerung in 1 000\nStadtteil;Einwohner" + rows("{n};{k}").replace(".", ",")),
    "unit column": joined("ward,unit,value" + rows("{n},Thousand persons,{k}")),
    "unit row": joined("ward,Population\n,'000" + rows("{n},{k}")),
    "sdmx": joined("REF_AREA,UNIT_MULT,OBS_VALUE" + rows("{n},3,{k}")),
    "footer": joined("ward,pop" + rows("{n},{k}") + "\nNote: figures are in thousands."),
    "russian": joined('Район;"Население, тыс. чел."' + rows("{n};{k}").replace(".", ",")),
    "dutch": layer(name=NAMES, **{"inwoners x 1000": [count / 1000 for count in PEOPLE]}),
    "unknown word": joined("ward,Wakazi (elfu)" + rows("{n},{k}").replace("\nEyot,0.733", "\nEyot,0.7330")),
    "unknown title": joined("Idadi ya watu kwa maelfu\nward,pop" + rows("{n},{k}")),
    "comma in the title": joined(
        "Население, тыс. человек\nРайон;Население" + rows("{n};{k}").replace(".", ",")
    ),
    "two scales": joined("Population (thousands) and output (millions)\nward,pop" + rows("{n},{k}")),
    "rounding note": joined("ward,pop" + rows("{n},{p}") + "\nNote: rounded to the nearest thousand."),
    "title about income": joined(
        "Residents and income (thousands)\nward,pop,income" + rows("{n},{p},4{i}.5")
    ),
    # Names and codes.
    "russian kinds": joined(
        "Район,Население" + rows("район {n},{p}", names=[name.replace("ё", "е") for name in RUSSIAN]),
        {"name": [f"{name} р-н" for name in RUSSIAN]},
    ),
    "mixed kinds": joined(
        "n,pop"
        + rows(
            "{n},{p}",
            names=[f"{kind} {n}" for kind, n in zip(["г.", "с.", "пос."] * 2, RUSSIAN, strict=True)],
        ),
        {"name": RUSSIAN},
    ),
    "a word more": joined("ward,pop" + rows("{n},{p}").replace("Cliff", "Fraccionamiento Cliff")),
    "numbered names": joined(
        "ward,pop" + rows("{n},{p}"), {"name": [f"{n} 1{i}" for i, n in enumerate(NAMES)]}
    ),
    "three columns": joined(
        "st,co,tr,pop" + rows("6,75,10{i}00,{p}"), {"GEOID": [f"06075010{i}00" for i in range(1, 7)]}
    ),
    "arabic kinds": joined(
        "الحي,عدد السكان"
        + rows("حي {n},{p}", names=["الاندلس", "الروضه", "ام الحمام", "ملز", "المصطفي", "العليـا"]),
        {"name": ARABIC},
    ),
    "thai": joined(text("แขวง,ประชากร" + rows("แขวง{n},{p}", names=THAI), encoding="cp874"), {"name": THAI}),
    "korean": joined(
        text("행정기관,총인구수,세대수" + rows("{n}동,{p},{h}", names=KOREAN), encoding="cp949"),
        {"name": KOREAN},
    ),
    "korean address": joined(
        text(
            "행정구역,인구" + rows("서울특별시 종로구 {n}동(111105{i}500),{p}", names=KOREAN),
            encoding="cp949",
        ),
        {"name": [f"{name}동" for name in KOREAN]},
    ),
    "namesakes by number": joined(
        "d,ward,pop" + rows("{d},{n},{p}", names=TWICE), {"name": TWICE, "d_id": [7] * 3 + [2] * 3}
    ),
    "namesakes by code": joined(
        "town,ward,pop" + rows("{d},{n},{p}", names=TWICE).replace("North", "6301").replace("South", "6302"),
        {"name": TWICE, "code": [6301001, 6301002, 6301003, 6302001, 6302002, 6302003]},
    ),
    "split in the table": joined(
        "district,label,number,pop" + rows("{d},x,{i},{p}").replace("North", "11").replace("South", "12"),
        {"code": ["11001", "11002", "11003", "12004", "12005", "12006"]},
    ),
    "split in both": joined(
        "dis,sec,pop\n" + "\n".join(f"{1 + i // 3},{1 + i % 3},{count}" for i, count in enumerate(PEOPLE)),
        {"DISTRICTE": ["01"] * 3 + ["02"] * 3, "SECCIO": ["001", "002", "003"] * 2},
    ),
    "split in the outlines": joined(
        "code,pop" + rows("{d}0{i},{p}").replace("North", "28").replace("South", "41"),
        {"prov": [28] * 3 + [41] * 3, "mun": range(1, 7)},
    ),
    "profile": joined(
        "Indicator,"
        + ",".join(f"{i}. {name}" for i, name in enumerate(NAMES, start=1))
        + "".join(f"\n{label}," + ",".join(map(str, row)) for label, row in (("Men", MEN), ("Women", WOMEN)))
    ),
    "profile by code": joined(
        "Topic,"
        + ",".join(str(4010 + i) for i in range(6))
        + "".join(
            f"\n{label}," + ",".join(map(str, row))
            for label, row in (("Homes", HOMES), ("Population", PEOPLE))
        ),
        {"code": range(4010, 4016)},
    ),
    "two columns of shapes": partial(
        read_district,
        text(
            "nom;habitants;forma_etrs89;contorn\n"
            + "\n".join(
                f"{name};{count};{shapely.box(4e5, 45e5, 41e4, 46e5)};{shape}"
                for name, count, shape in zip(NAMES, PEOPLE, squares(6), strict=True)
            )
        ),
    ),
}
ASKED = {
    "shapes by year": stacked(name=NAMES * 2, Jahr=each("31.12.2023", "31.12.2013"), EW=PEOPLE + MEN),
    "year and sex": stacked(
        name=NAMES * 4, y=each(2011, 2011, 2021, 2021), s=each(*"MFMF"), pop=OLD + YOUNG + MEN + WOMEN
    ),
    "moved borders": layer(
        [*squares(4, side=0.015), *squares(6)], year=[2011] * 4 + [2021] * 6, pop=MEN[:4] + PEOPLE
    ),
    "two censuses": joined(
        "w,c,n"
        + rows('{n},"Population, 2016",{was}', '{n},"Population, 2021",{p}', "{n},Total dwellings,{h}")
    ),
    "unknown indicator": joined("w,c,n" + rows("{n},Total eluruumid,{h}", "{n},Rahvastik,{p}")),
    "unknown sexes": joined("w,sugu,n" + rows("{n},Mehed,{m}", "{n},Naised,{f}")),
    "groups": joined("w,group,n" + rows("{n},Children,{y}", "{n},Adults,{a}", "{n},Seniors,{o}")),
    "numbered blocks": joined("w,block,pop" + rows("{n},1,{y}", "{n},2,{a}", "{n},3,{o}")),
    "unknown sex columns": layer(name=NAMES, Mehed=MEN, Naised=WOMEN),
    "one known sex": joined("w,Nam,Female" + rows("{n},{m},{f}")),
    "group columns": layer(name=NAMES, id=range(6), children=YOUNG, adults=ADULT, seniors=OLD),
    "urban and rural": joined("w,Urban population,Rural population" + rows("{n},{m},{f}")),
    "parent of more wards": layer(
        name=NAMES, d=DISTRICTS, pop=[count * 2 + 1 for count in PARENTS], elanikke=PEOPLE
    ),
    "persons under thousands": joined("w,Population (thousands)" + rows("{n},{p}")),
    "unmarked thousands": layer(name=NAMES, pop=[count / 1000 for count in PEOPLE]),
    "many years": joined("w," + ",".join(map(str, range(2012, 2024))) + rows("{n}" + ",{was}" * 11 + ",{p}")),
    "profile by year": joined(
        "Year,"
        + ",".join(NAMES)
        + "\n2011,"
        + ",".join(map(str, MEN))
        + "\n2021,"
        + ",".join(map(str, PEOPLE))
    ),
    "gap in the total": joined(
        "w,pop" + rows("{n},{p}").replace("Dale", "Old Vale") + f"\nTotal,{sum(PEOPLE)}"
    ),
    "total of homes": joined("w,Total,Elanikke,Occupied,Vacant" + rows("{n},{h},{p},{h},0")),
    "sex twice": joined(
        "w,age,sex,n" + rows("{n},young,1,{y}", "{n},young,2,{o}", "{n},older,1,{a}", "{n},older,2,0")
    ),
}


@pytest.mark.parametrize("name", DECIDED)
def test_evidence_decides(name):
    assert people_of(DECIDED[name]()) == PEOPLE


@pytest.mark.parametrize("name", ASKED)
def test_a_question_leads_to_the_right_reading(name):
    with pytest.raises(Ambiguous):
        ASKED[name]()
    assert is_read_rightly(ASKED[name], lambda district: people_of(district) == PEOPLE, may_ask=True)


def split(**columns):
    """Dale in two parts, of which the second is a quarter of the size."""
    return layer([*squares(6), *squares(1, lat=41.02, side=0.005)], pop=[*PEOPLE, 12406], **columns)


@pytest.mark.parametrize(
    ("read", "may_ask"),
    [
        (split(name=[*NAMES, "Dale"], Teil=[1] * 6 + [2]), False),
        (split(name=[*NAMES, "Dale"], hectares=[93] * 6 + [23], km=[3.9] * 6 + [1.95]), False),
        (split(gss_code=[f"E0{i}" for i in (*range(6), 3)], OGC_FID=range(7)), False),
        (split(name=[*NAMES, "Dale Island"], code=[*range(401, 407), 404]), False),
        (split(name=[*NAMES, "Dale"], ref=[f"P{i}" for i in range(7)]), True),
        (split(name=[*NAMES, "Dale"], id=range(101, 108), island=["no"] * 6 + ["yes"]), True),
        (split(name=[*NAMES[:3], "Dale (part 1)", *NAMES[4:], "Dale (part 2)"]), True),
        (split(name=[*NAMES, "Dale"], a=list("abcdefg"), b=list("hijklmn"), c=list("opqrstu")), True),
        (layer(name=NAMES, population=[sum(PEOPLE)] * 6), True),
        (layer(squares(18), name=NAMES * 3, part=each(1, 2, 3), pop=PEOPLE * 3), False),
        (layer(name=NAMES, district=DISTRICTS, pop=PARENTS), True),
        (joined("ward,district,pop\n" + "\n".join(map("{},{},{}".format, NAMES, DISTRICTS, PARENTS))), True),
    ],
)
def test_repeated_counts_count_once(read, may_ask):
    assert is_read_rightly(read, lambda district: district.population == sum(PEOPLE), may_ask=may_ask)


@pytest.mark.parametrize("marks", [(-1, -1), (-2, -3), (-666666666, -1), (-99997, -7), ("geheim", -8)])
def test_withheld_counts(marks):
    read = layer(name=NAMES, pop=[*map(str, PEOPLE[:4]), *map(str, marks)])
    assert is_read_rightly(read, lambda found: people_of(found) == [*PEOPLE[:4], None, None], may_ask=True)


def test_a_total_row_is_compared():
    table = "w,pop" + rows("{n},{p}") + "\nTotal,{}"
    assert "add up to the total" in said(joined(table.format(sum(PEOPLE)))())
    with pytest.raises(Ambiguous, match=r"25,579 people, but table\.csv states a total of 20,000"):
        joined(table.format(20000))()
    assert "states a total of 20,000" in said(joined(table.format(20000))(population="pop"))


def test_a_density_that_no_district_has_is_pointed_out():
    assert "people per km², which hardly any" in said(layer(pop=[9_000_001, 8_000_002])())


@pytest.mark.parametrize("names", [["A1", "A2", "B1"], ["N", "S", "X"], ["=1+1", "{{7}}", "<b>"], [7, 9, 12]])
def test_a_column_called_name_gives_the_names(names):
    district = layer(note=["old town", "by the river", "new estate"], name=names, pop=[5, 6, 7])()
    assert list(district.areas["name"]) == list(map(str, names))


def test_every_part_of_the_description_can_be_given():
    table = text(
        "Census\nx,y,z\nward,a,b,c,year" + rows("{n},{m},{f},99,2021", "{n},1,2,3,2011").replace("357", "77")
    )
    district = joined(table)(
        table_header_row=3,
        table_column=["ward=key", "c=ignore"],
        population="a+b",
        scale=10,
        no_data=77,
        where="year=2021",
    )
    assert people_of(district) == [*(10 * count for count in PEOPLE[:4]), 10 * WOMEN[4], 10 * PEOPLE[5]]
    described = district.origin.descriptions["table.csv"]
    assert (described.header_row, described.scale, described.no_data) == (3, 10, ("77",))
    assert described.roles == {"ward": "key", "c": "ignore", "a": "population", "b": "population"}
    assert described.where == {"year": ["2021"]}


def test_any_column_can_hold_the_position():
    points = text("who,p,q,n\nA,41.25,29.5,7\nB,41.5,29.75,9")
    district = read_district(points, column=["p=lat", "q=lon", "n=population"])
    assert shapely.get_coordinates(district.areas.geometry).tolist() == [[29.5, 41.25], [29.75, 41.5]]
    assert people_of(district) == [7, 9]
