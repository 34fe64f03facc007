"""How much a heading sounds like a total count of people, in several languages and census codes."""

import re
from enum import IntEnum
from functools import lru_cache

from wmnplan.tables.folding import fold, heading_words, squeezed, vocabulary, words_of
from wmnplan.tables.headings import CODE_WORDS, PLACE_WORDS, is_usual_heading
from wmnplan.tables.scales import SCALES, scale_of

TOTAL_WORDS = vocabulary(
    "total totals totale totaal totalt subtotal sum summe gesamt insgesamt insg toplam toplami razem ogółem "
    "celkem ensemble yhteensä итого всего 合計 総数 総計 合计 总计 합계"
)
MALE_WORDS = vocabulary(
    "male males men man erkek männlich männer hombres hombre varones homes hommes homens masculino maschi "
    "mannen män miehet mężczyźni muži laki мужчины ذكور ชาย 男 男性 남 남자"
)
FEMALE_WORDS = vocabulary(
    "female females women woman kadın weiblich frauen mujeres mujer dones femmes mulheres feminino femmine "
    "vrouwen kvinnor naiset kobiety ženy perempuan женщины إناث หญิง 女 女性 여 여자"
)
_POPULATION = vocabulary(
    "population populations populatio pop popn popul nüfus nüfusu nüfusları nuf población poblacio pob "
    "população populaca popolazione popolazion bevölkerung bevoelkerung bevoelkeru bevölkerun bevoelk bev "
    "bevölkerungsstand bevölkerungszahl einwohner einwohnerzahl einwohnerz einw ew ewz inhabitants "
    "inhabitant residents habitantes habitants hab abitanti residenti moradores pessoas personas individuos "
    "inwoners inw bevolking befolkning bef folkmängd innbyggere indbyggere väestö asukkaita ludność ludności "
    "lud mieszkańców obyvatel obyv obyvatelstvo népesség populație stanovnika gyventojai iedzīvotāji "
    "rahvaarv penduduk pddk wakazi lakosság lakosok populatia obyvatele stanovništvo befolkningsmängd "
    "einwohnende einwohnerinnen wohnbevölkerung adnks чисельність "
    "people persons pmun jinko jinkou renkou население населения населення "
    "πληθυσμός السكان جمعیت אוכלוסייה ประชากร जनसंख्या "
    "人口 人口総数 総人口 总人口 人口数 常住人口 户籍人口 人口总数 인구 인구수 총인구 "
    "총인구수 jiwa orang чел человек คน نسمة"
)
# Totals under the names that statistics offices give them.
_CENSUS_TOTAL = re.compile(
    r"(b0100[13]001e?|b0100[13]e1|p0010001|p001001|p1001n|dp10001c|dp050001e|s0101c01001e)(estimate.*)?"
    r"|totpp?(\d{4})?|ttl|p\d\dpop|pop100|etotpop|totpopcy|danso|allages"
    r"|ptot(al)?|hevakiy|jumlahpen|kisisayisi"
)
_COUNTING = vocabulary(
    "tot ttl t all count cnt number num n no of aantal aant anzahl jumlah jml liczba počet sayısı sayı "
    "nb nbr top ges عدد"
)
_HARMLESS = (
    TOTAL_WORDS
    | PLACE_WORDS
    | _COUNTING
    | vocabulary(
        "est estimate estimated the in at on as am au al de da do la ve mid size resident residente res "
        "usual census censo acs municipale kişi genel mah численность both sexes ages ölçüm bazında 人 명 "
        "mun légale censada ständige innen und world "
        # What a GIS puts before the columns of a table that it has joined.
        "sheet sayfa tabelle table tablo data csv join joined"
    )
)
_DECOY = re.compile(
    r"dens|yogun|dichte|密度|плотн|sq|km|moe|margin|error|pct|perc|share|ratio|rate|oran|growth|change|artis"
    r"|male|erkek|kadin|hombre|mujer|homme|femme|frauen|mann|weibl|男|女|under|over|plus|house|haus|hane|世帯"
    r"|flache|superfic|surface|yuzolc|面積|面积"
)
_DECOY_WORDS = vocabulary(
    "age aged ages yas edad alter per ha m f se cv den area alan men women hh lat lon x y period periodo"
)
_AGE_WORDS = vocabulary(
    "age aged ages year years yrs old yaş edad años anos idade ans alter jahre jahren età anni jaar wiek "
    "lat år tahun usia umur лет возраст group grubu laki"
)
_DATE = re.compile(
    r"\d\d?[./-]\d\d?[./-]\d{4}|\d{4}[./-]\d\d?[./-]\d\d?|\d{4} ?[年년]( ?\d\d? ?[月월])?"
    r"|(\d\d?(er|st|\.)? )?\b(jan|feb|mar|apr|jun|jul|sep|o[ck]t|nov|d[ei][cz]|ene|aralik|ocak)[a-z]*\.? "
    r"(\d\d?,? )?\d{4}"
)
_FOOTNOTE = re.compile(r"\[\w{1,2}\]|\(\d\)|[*¹²³]+$")
# A variable's code above its label: "T001081001 人口総数".
_VARIABLE_CODE = re.compile(r"^[A-Z]{1,2}\d{4,}\w* (?=\D)")
# The figures in "Sheet1_pop" and "POP2020_1" are a GIS's, not ages.
_JOIN_MARKS = re.compile(r"(?i)^(sheet|sayfa|tabelle|table|hoja|feuil)\d\W*|(?<=(19|20)\d\d)_1$")
# Two figures are a year (POP90, POP20) unless they are also a usual age limit.
_SHORT_YEARS = {f"{year % 100:02}" for year in (*range(1990, 2004), *range(2006, 2014), *range(2020, 2025))}


class Likeness(IntEnum):
    DECOY = 0
    UNKNOWN = 1
    RELATED = 2
    TOTAL = 3  # Of something: "Toplam", "Insgesamt".
    CERTAIN = 4


def is_year(text: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d", text) is not None


def is_period(text: str) -> bool:
    """A year, a date or a quarter."""
    return bool(_DATE.match(fold(text)) or re.fullmatch(r"(19|20)\d\d([ -]?[A-Z]?\d\d?)?", text))


@lru_cache(maxsize=4096)
def population_likeness(heading: str) -> Likeness:
    if _CENSUS_TOTAL.fullmatch(squeezed(heading)):
        return Likeness.CERTAIN
    text = _FOOTNOTE.sub("", _VARIABLE_CODE.sub("", _JOIN_MARKS.sub("", heading)))
    if _DATE.search(fold(text)) or scale_of(text) > 1:
        text = _DATE.sub(" ", fold(text)).replace("_", " ")
        for pattern in SCALES.values():
            text = pattern.sub(" ", text)
    words = [part for word in heading_words(text) for part in _unglued(word)]
    figures = [word for word in words if word.isdigit()]
    rest = [word for word in words if not word.isdigit() and word not in _POPULATION]
    about_people = not _POPULATION.isdisjoint(words)
    dated = len(figures) <= 1 and all(is_year(figure) or figure in _SHORT_YEARS for figure in figures)
    if dated and not re.search("[%+<>/]", text) and words[-1:] != ["no"]:
        if about_people and _HARMLESS.issuperset(rest):
            return Likeness.CERTAIN
        if not TOTAL_WORDS.isdisjoint(rest) and (TOTAL_WORDS | _COUNTING).issuperset(rest):
            return Likeness.TOTAL
    if (
        "%" in text
        or any(_DECOY.search(word) or word in _DECOY_WORDS or word in CODE_WORDS for word in rest)
        or re.search(r"\d{3}(m|moe)\b", heading.lower())
        or (about_people and (not dated or "+" in text))
    ):
        return Likeness.DECOY
    return Likeness.RELATED if about_people or not TOTAL_WORDS.isdisjoint(words) else Likeness.UNKNOWN


def mentions_people(heading: str) -> bool:
    return not _POPULATION.isdisjoint(heading_words(heading))


def totals_something_else(heading: str) -> bool:
    """Such as "Total dwellings": a total, but not of people."""
    return population_likeness(heading) is Likeness.RELATED and not mentions_people(heading)


def is_about_everyone(subject: str) -> bool:
    """Whether the words beside a sex or an age leave nobody out: "residents", but not "voters"."""
    words = [part for word in words_of(subject) for part in _unglued(word)]
    return all(len(word) < 3 or word in _POPULATION | _HARMLESS | _AGE_WORDS for word in words)


def _unglued(word: str) -> tuple[str, ...]:
    """'totpop' is 'tot' and 'pop'."""
    if word not in _POPULATION and len(word) < 30:
        for cut in range(3, len(word) - 2):
            parts = (word[:cut], word[cut:])
            if not _POPULATION.isdisjoint(parts) and not _HARMLESS.isdisjoint(parts):
                return parts
    return (word,)


def is_known_heading(text: str) -> bool:
    return len(text) < 60 and (is_usual_heading(text) or population_likeness(text) is Likeness.CERTAIN)
