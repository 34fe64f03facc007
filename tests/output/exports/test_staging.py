import os
import stat
import subprocess
import sys

import pytest

from wmnplan.common.files import staging_folder, write_atomically
from wmnplan.output.exports.folder import RECORD, write_folder

WAITING_WRITER = """
import sys
from pathlib import Path
from wmnplan.common.files import staging_folder
with staging_folder(Path(sys.argv[1])) as folder:
    (folder / "plan.json").write_text("half")
    Path(f"{folder}-replaced").mkdir()
    print(flush=True)
    sys.stdin.read()
"""


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_next_export_clears_up_after_a_killed_one_but_not_after_a_running_one(tmp_path):
    command = [sys.executable, "-c", WAITING_WRITER, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        write_folder(tmp_path, [("plan.json", b"1")])
        assert len(list(tmp_path.glob(".writing-*"))) == 2
        writer.kill()
    write_folder(tmp_path, [("plan.json", b"2")])
    assert names(tmp_path) == [RECORD, "plan.json"]


@pytest.mark.parametrize(
    ("lock", "hours_idle", "stays"),
    [(None, 0, True), (None, 1, False), (b"elsewhere\n", 1, True), (b"elsewhere\n", 25, False)],
)
def test_where_no_lock_can_tell_a_staging_folder_goes_by_its_age(tmp_path, lock, hours_idle, stays):
    (left := tmp_path / ".writing-abc").mkdir()
    if lock:
        (left / ".lock").write_bytes(lock)
    then = left.stat().st_mtime - 3600 * hours_idle
    os.utime(left, (then, then))
    write_atomically(tmp_path / "table.csv", "a")
    assert names(tmp_path) == [".writing-abc"] * stays + ["table.csv"]


def test_a_staging_folder_has_the_permissions_of_any_new_folder(tmp_path):
    """On Windows, mode 0o700 would shut other users out of every file that is moved from it."""
    (usual := tmp_path / "usual").mkdir()
    with staging_folder(tmp_path) as folder:
        assert stat.S_IMODE(folder.stat().st_mode) == stat.S_IMODE(usual.stat().st_mode)
