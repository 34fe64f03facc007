"""Find labels that count everyone once between them: the two sexes, or age bands from birth upwards.

The labels are the headings of columns, or the values in a column such as "age group".
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from wmnplan.tables.folding import fold, heading_words, vocabulary
from wmnplan.tables.population_headings import FEMALE_WORDS, MALE_WORDS, is_year

# Initials mean the sexes only as a pair: M is male beside F, and female (mujeres) beside H.
_INITIALS = ("mf", "ek", "mw", "hf", "hm", "mv", "mk", "lp", "мж")
_GLUED_SEXES = (re.compile("男性?|남[자성]"), re.compile("女性?|여[자성]"))
_SHARE = re.compile(r"%|pct|percent|ratio|share|\bmoe\b|margin")
# A census year before the variable's name: "P21_POP0014".
_YEAR_CODE = re.compile(r"^[A-Za-z]{1,2}\d\d_(?=[A-Za-z])")
_OPEN_WORDS = vocabulary("plus p over older above up ab mehr más mais meer oltre üstü старше 以上 歳以上")
_OLDEST = 130
# The last band says that it is open, or starts at least here. Household sizes and the like end far below.
_LEAST_LAST_AGE = 50


@dataclass(frozen=True)
class Partition:
    """`subject` holds the other words that the labels share, such as "workers 2021"."""

    labels: tuple[str, ...]
    subject: str


@dataclass(frozen=True)
class _Label:
    text: str
    words: tuple[str, ...]
    ages: tuple[int, ...]
    years: tuple[str, ...]


def partitions(labels: Iterable[str]) -> list[Partition]:
    """Those by sex alone come first, then those by age, then those by both."""
    texts = [label for label in labels if len(label) < 120 and not _SHARE.search(fold(label))]
    glued = any(re.search(r"(?<!\d)00\d\d(?!\d)", text) for text in texts)
    parsed = [_parsed(text, glued) for text in texts]
    order = {text: place for place, text in enumerate(texts)}
    found = _by_sex([label for label in parsed if not label.ages])
    aged = [label for label in parsed if label.ages]
    sexes = _sexes(aged)
    sexed = {label.text for side in sexes for label in side}
    found += _by_age([label for label in aged if label.text not in sexed])
    for male, female in zip(*map(_by_age, sexes), strict=False):
        found.append(Partition(male.labels + female.labels, male.subject))
    return [Partition(tuple(sorted(each.labels, key=order.__getitem__)), each.subject) for each in found]


def names_a_part(label: str) -> bool:
    """Whether the label names one sex, or a range of ages."""
    parsed = _parsed(label, glued=False)
    return len(parsed.ages) == 2 or not (MALE_WORDS | FEMALE_WORDS).isdisjoint(parsed.words)


def _parsed(text: str, glued: bool) -> _Label:
    """With `glued`, 1529 is the ages 15 to 29."""
    bare = _YEAR_CODE.sub("", text)
    for pattern, sex in zip(_GLUED_SEXES, (" male ", " female "), strict=True):
        bare = pattern.sub(sex, bare)
    words = heading_words(bare)
    ages: list[int] = []
    years = _YEAR_CODE.findall(text)
    for figure in filter(str.isdecimal, words):
        if glued and len(figure) == 4:
            ages += (int(figure[:2]), int(figure[2:]))
        elif is_year(figure) or len(figure) > 3:
            years.append(figure)
        else:
            ages.append(int(figure))
    return _Label(text, tuple(word for word in words if not word.isdecimal()), tuple(ages), tuple(years))


def _sexes(labels: list[_Label]) -> tuple[list[_Label], list[_Label]]:
    """The labels of each sex, without the word for it."""

    def side(words: frozenset[str], others: frozenset[str]) -> list[_Label]:
        return [
            _Label(each.text, tuple(w for w in each.words if w not in words), each.ages, each.years)
            for each in labels
            if not words.isdisjoint(each.words) and others.isdisjoint(each.words)
        ]

    for male, female in [(MALE_WORDS, FEMALE_WORDS), *(map(frozenset, pair) for pair in _INITIALS)]:
        if (males := side(male, female)) and (females := side(female, male)):
            return males, females
    return [], []


def _by_sex(labels: list[_Label]) -> list[Partition]:
    males, females = ({(each.words, each.years): each.text for each in side} for side in _sexes(labels))
    return [
        Partition((male, females[words, years]), " ".join(words))
        for (words, years), male in males.items()
        if (words, years) in females
    ]


def _by_age(labels: list[_Label]) -> list[Partition]:
    """Bands of one series share a year. Where several series do, they differ in their first word."""
    series: dict[object, list[_Label]] = defaultdict(list)
    for label in labels:
        if len(label.ages) <= 2 and max(label.ages) <= _OLDEST:
            series[label.years].append(label)
    found = []
    for same_year in series.values():
        by_word: dict[object, list[_Label]] = defaultdict(list)
        for label in same_year:
            by_word[label.words[:1]].append(label)
        chains = [chain for each in by_word.values() if (chain := _chain(each))] or [_chain(same_year)]
        for chain in filter(None, chains):
            shared = [word for word in chain[0].words if all(word in label.words for label in chain)]
            found.append(Partition(tuple(label.text for label in chain), " ".join(shared)))
    return found


def _chain(labels: list[_Label]) -> list[_Label]:
    """Bands that run from birth to old age with no gap and no overlap, or none."""
    ranges = [label for label in labels if len(label.ages) == 2 and label.ages[0] < label.ages[1]]
    singles = sorted((label for label in labels if len(label.ages) == 1), key=lambda label: label.ages)
    starts = [label.ages[0] for label in singles]
    steps = {after - before for before, after in pairwise(starts)}
    if len(starts) > 4 and starts[0] == 0 and starts[-1] >= _LEAST_LAST_AGE and len(steps) == 1:
        return singles
    if not ranges and len(singles) == 2 and not any(steps) and sum(map(_is_open, singles)) == 1:
        return singles  # Under 18, and 18 or over.
    if len({label.ages for label in ranges}) < len(ranges):
        return []
    ends: dict[int, list[_Label]] = {-1: []}
    if not any(label.ages[0] == 0 for label in ranges) and singles:
        # A lone number below all ranges is "under 5" in whatever language, or the age 0.
        ends = {starts[0]: singles[:1], starts[0] - 1: singles[:1]}
    for label in sorted(ranges, key=lambda label: label.ages):
        low, high = label.ages
        # "5 to under 10" starts where the band before it ends, and "5-9" one year later.
        if (before := ends.get(low - 1, ends.get(low))) is not None:
            ends.setdefault(high, [*before, label])
    for end, chain in sorted(ends.items(), reverse=True):
        if len(chain) > 1 and end >= 99:
            return chain + [label for label in singles if label.ages[0] in (end, end + 1)][:1]
        last = [label for label in singles if label.ages[0] in (end, end + 1) and label not in chain]
        if chain and last and (end >= _LEAST_LAST_AGE - 1 or (end > 13 and _is_open(last[0]))):
            return [*chain, last[0]]
    return []


def _is_open(label: _Label) -> bool:
    return "+" in label.text or not _OPEN_WORDS.isdisjoint(label.words)


def total_among(figures: Sequence[float]) -> int | None:
    """Which of three or more figures is the sum of the others, allowing for rounding."""
    if len(figures) < 3 or not max(figures) > 0:
        return None
    most = max(figures)
    return figures.index(most) if abs(sum(figures) - 2 * most) <= 0.005 * most else None
