"""One known district, written with random mixtures of the quirks that offices' files have."""

import csv
import io
import random
from functools import partial

import pytest

from tests.district.asking import outcomes
from tests.files import frame, geojson, squares, text, workbook
from wmnplan import read_district

SEEDS = 80
LANGUAGES = [
    {
        "names": "Ash Birchwood Cole Denby Eyam Firle Gwent Holme Ilam Jevington",
        "kind": "{} Ward",
        "encoding": "utf-8",
        "headings": "Ward,Population,Year,Sex,Age,Indicator,Block,District,District population,Households",
        "values": "Male,Female,Total,0-14,15-64,65 and over,Total dwellings,thousands",
    },
    {
        "names": "Altstadt Börde Cölln Dünen Eichholz Föhr Grünau Höhberg Iserbrook Jüchen",
        "kind": "Stadtteil {}",
        "encoding": "cp1252",
        "headings": "Gebiet,Einwohner,Jahr,Geschlecht,Alter,Merkmal,Baublock,Bezirk,Einwohner "
        "Bezirk,Haushalte",
        "values": "männlich,weiblich,Insgesamt,unter 18,18 bis unter 65,65 und älter,Wohnungen "
        "insgesamt,Tsd.",
    },
    {
        "names": "Арбат Бутово Внуково Гольяново Донской Ёлкино Жулебино Зюзино Измайлово Кунцево",
        "kind": "район {}",
        "encoding": "cp1251",
        "headings": "Территория,Население,Год,Пол,Возраст,Показатель,Квартал,Округ,Население округа,Семьи",
        "values": "мужчины,женщины,Всего,0-17,18-59,60 и старше,Всего квартир,тыс. человек",
    },
    {
        # A language of which the reader knows no word.
        "names": "Aruküla Haabersti Kadriorg Lasnamäe Mustjõe Nõmme Pirita Rocca Sikupilli Tondi",
        "kind": "{} asum",
        "encoding": "utf-8",
        "headings": "Koht,Elanikke,Aasta,Sugu,Vanus,Näitaja,Kvartal,Linnaosa,Linnaosa elanikke,Leibkonnad",
        "values": "Mehed,Naised,Kokku,0-14,15-64,65+,Eluruumid,tuhandetes",
    },
]


class Office:
    """Writes a town's records, each a dict with the area's number under None, and applies quirks to them."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        language = self.random.choice(LANGUAGES)
        self.kind, self.encoding = language["kind"], language["encoding"]
        keys = ("name", "people", "year", "sex", "age", "indicator", "block", "district", "parent", "homes")
        self.heading = dict(zip(keys, language["headings"].split(","), strict=True))
        values = language["values"].split(",")
        self.sexes, self.total, self.ages, (self.dwellings, self.thousands) = (
            values[:2],
            values[2],
            values[3:6],
            values[6:],
        )
        self.names = language["names"].split()[: self.random.choice([6, 8, 10])]
        self.people = [
            self.random.choice([self.random.randint(1950, 2030), self.random.randint(400, 30_000)])
            for _ in self.names
        ]
        self.counts = [self.heading["people"]]
        self.records = [
            {None: area, self.heading["name"]: name, self.counts[0]: self.people[area]}
            for area, name in enumerate(self.names)
        ]
        self.titles, self.notes, self.quirks = [], [], []

    def has(self, quirk, chance):
        if found := self.random.random() < chance:
            self.quirks.append(quirk)
        return found

    def parts(self, count, shares):
        parts = [round(count * share * self.random.uniform(0.95, 1.05)) for share in shares]
        return [*parts, count - sum(parts)]

    def rows_for(self, heading, labelled):
        """Replace each record with one for each label and count that `labelled(area, count)` gives."""
        people = self.counts[0]
        self.records = [
            {
                **{key: value for key, value in record.items() if key != people},
                self.heading[heading]: label,
                people: count,
            }
            for record in self.records
            for label, count in labelled(record[None], record[people])
        ]

    def break_down(self):
        for heading, labels, shares in (("sex", self.sexes, [0.49]), ("age", self.ages, [0.2, 0.55])):
            if self.has(f"rows by {heading}", 0.2):
                total = self.has("with a total", 0.5)
                self.rows_for(
                    heading,
                    lambda _, count, labels=labels, shares=shares, total=total: [
                        *zip(labels, self.parts(count, shares), strict=True),
                        *[(self.total, count)] * total,
                    ],
                )
        if self.has("rows by year", 0.2):
            self.rows_for("year", lambda _, count: [(2011, round(0.9 * count)), (2021, count)])
        if len(self.quirks) < 2 and self.has("blocks", 0.2):
            self.rows_for(
                "block", lambda area, count: enumerate(self.parts(count, [0.2, 0.5]), start=100 * area + 101)
            )
        if not self.quirks and self.has("indicators", 0.2):
            self.rows_for(
                "indicator", lambda _, count: [(self.dwellings, count // 3), (self.counts[0], count)]
            )
        elif not {"rows by sex", "rows by age"} & set(self.quirks) and self.has("columns to add", 0.3):
            labels, shares = self.random.choice([(self.sexes, [0.49]), (self.ages, [0.2, 0.55])])
            for record in self.records:
                record.update(zip(labels, self.parts(record.pop(self.counts[0]), shares), strict=True))
            self.counts = labels

    def add_decoys(self):
        half = len(self.names) // 2
        is_plain = not self.quirks
        extras = {
            "parent": lambda area: sum(self.people[:half] if area < half else self.people[half:]),
            "district": lambda area: "A1" if area < half else "B2",
            "homes": lambda area: self.people[area] * 2 // 5,
        }
        for heading, value in extras.items():
            if (is_plain or heading == "district") and self.has(heading, 0.3):
                for record in self.records:
                    record[self.heading[heading]] = value(record[None])

    def in_thousands(self, places):
        for record in self.records:
            record.update({column: record[column] / 1000 for column in self.counts})
        place = self.random.choice(places if len(self.counts) == 1 else places[1:])
        self.quirks.append(place)
        for record in self.records:
            if place == "heading":
                record[f"{self.counts[0]} ({self.thousands})"] = record.pop(self.counts[0])
            elif place == "unit":
                record["unit"] = self.thousands
        self.titles += [f"{self.heading['people']}, {self.thousands}"] * (place == "title")

    def as_layer(self):
        shapes = [squares(len(self.names))[record[None]] for record in self.records]
        if self.has("an island", 0.3):
            island = [record for record in self.records if record[None] == 1]
            self.records += island
            shapes += squares(1, lat=41.05, side=0.004) * len(island)
        columns = {key: [record[key] for record in self.records] for key in self.records[0] if key}
        if self.has("ids", 0.5):
            columns["id"] = range(1, len(shapes) + 1)
        return partial(read_district, geojson(frame(shapes, **columns)))

    def as_table(self):
        name, headings = self.heading["name"], [key for key in self.records[0] if key]
        if self.has("kind of place", 0.3):
            for record in self.records:
                record[name] = self.kind.format(record[name].replace("Ё", "Е"))
        if self.has("shuffled", 0.3):
            self.random.shuffle(self.records)
        rows = [headings, *([record[key] for key in headings] for record in self.records)]
        if len(self.records) == len(self.names) and self.has("total row", 0.3):
            totals = {
                key: round(sum(record.get(key, 0) for record in self.records), 3) for key in self.counts
            }
            rows.append([self.total, *(totals.get(key) or "" for key in headings[1:])])
        if len(self.records) == len(self.names) and not self.titles and self.has("turned", 0.2):
            rows = list(map(list, zip(*rows, strict=True)))
        rows = [*([title] for title in self.titles), *rows]
        if self.has("footnote", 0.3):
            rows += [
                [],
                ["These figures may be revised, as births, deaths and moves are registered late. " * 4],
            ]
        return partial(read_district, geojson(frame(name=self.names)), population_table=self.saved(rows))

    def saved(self, rows):
        if self.has("workbook", 0.15):
            return workbook(Sheet=rows)
        separator = self.random.choice(",;\t")
        mark = "," if separator == ";" else "."
        cells = (
            [str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row]
            for row in rows
        )
        csv.writer(content := io.StringIO(), delimiter=separator).writerows(cells)
        return text(content.getvalue(), encoding=self.encoding)

    def reader(self):
        self.break_down()
        self.add_decoys()
        is_layer = self.has("layer", 0.35)
        if "parent" not in self.quirks and self.has("thousands", 0.25):
            self.in_thousands(["heading", "unit"] if is_layer else ["heading", "unit", "title"])
        return self.as_layer() if is_layer else self.as_table()


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_mixture_is_read_rightly_or_asked_about(seed):
    office = Office(seed)
    # With no question there is one outcome, so a silent misreading fails.
    totals = (district.population for district in outcomes(office.reader(), questions=4))
    assert any(total == pytest.approx(sum(office.people)) for total in totals), office.quirks
