import os
import stat
import time

import pytest

from tests.projects import example, thesis
from wmnplan import InputError
from wmnplan.project.autosave import DAYS_KEPT, AutosaveStore, new_secret


def shelved(folder, project):
    store, secret = AutosaveStore(folder), new_secret()
    store.put(secret, project)
    store.flush()
    return secret, *folder.iterdir()


def test_work_outlasts_a_restart_and_is_found_by_its_secret_only(tmp_path):
    secret, path = shelved(tmp_path / "projects", example())
    restarted = AutosaveStore(tmp_path / "projects")
    assert restarted.get(secret).current_result.plan == example().result.plan
    for guess in (new_secret(), path.stem, path.name, "", "\ud800"):
        assert restarted.get(guess) is None
        assert restarted.last_used(guess) is None


@pytest.mark.skipif(os.name != "posix", reason="file modes are POSIX's")
def test_only_the_owner_can_read_the_copies(tmp_path):
    _, path = shelved(tmp_path / "projects", thesis())
    assert [stat.S_IMODE(each.stat().st_mode) for each in (path, path.parent)] == [0o600, 0o700]


@pytest.mark.parametrize(("days", "kept"), [(DAYS_KEPT - 1, True), (DAYS_KEPT + 1, False)])
def test_unused_work_is_deleted_in_the_end(tmp_path, days, kept):
    secret, path = shelved(tmp_path, thesis())
    then = time.time() - days * 24 * 3600
    os.utime(path, (then, then))
    assert (AutosaveStore(tmp_path).get(secret) is not None) == kept


def test_work_that_cannot_be_written_is_reported_and_saved_at_the_next_try(tmp_path):
    folder = tmp_path / "projects"
    folder.write_text("a file in the folder's place")
    store = AutosaveStore(folder)
    store.put("secret", thesis())
    store.flush()
    assert store.fault
    assert store.get("secret") is thesis()
    folder.unlink()
    store.flush()
    assert not store.fault
    assert AutosaveStore(folder).get("secret").title == "KAD"


def test_a_damaged_copy_is_reported_and_left_in_place(tmp_path):
    secret, path = shelved(tmp_path, thesis())
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="copy of your work is damaged"):
        AutosaveStore(tmp_path).get(secret)
    assert path.exists()


def test_discarded_work_leaves_no_file(tmp_path):
    secret, _ = shelved(tmp_path, thesis())
    store = AutosaveStore(tmp_path)
    store.put(secret, thesis())
    store.discard(secret)
    store.flush()
    assert list(tmp_path.iterdir()) == []
