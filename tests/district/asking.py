"""Play a planner who answers a reader's questions, to check that the right reading is within reach."""

from wmnplan.common.errors import Ambiguous

MOST_QUESTIONS = 2
CHOICES_SEEN = 5
REPEATABLE = ("column", "no_data", "where", "match")


def outcomes(read, answers=None, questions=MOST_QUESTIONS):
    """What `read(**answers)` gives with no question, or else with each of the first choices."""
    answers = answers or {}
    try:
        yield read(**answers)
    except Ambiguous as question:
        option = question.option
        for choice in question.choices[:CHOICES_SEEN] if questions else ():
            assert ", " not in choice
            value = [*answers.get(option, ()), choice] if option.endswith(REPEATABLE) else choice
            yield from outcomes(read, answers | {option: value}, questions - 1)


def is_read_rightly(read, is_right, *, may_ask):
    """A wrong result with no question is never right."""
    return any(map(is_right, outcomes(read, questions=MOST_QUESTIONS if may_ask else 0)))
