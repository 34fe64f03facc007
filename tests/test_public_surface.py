import json

import pytest

from tests.public_surface import PARTS, RELEASED


@pytest.mark.parametrize("part", PARTS)
def test_all_that_the_last_release_offered_is_still_there(part):
    released = json.loads(RELEASED.read_bytes())[part]
    assert released
    assert sorted(set(released) - set(PARTS[part]())) == []
