import errno
from pathlib import Path

import pytest

from tests.output.exports.samples import sample
from wmnplan.output.exports.folder import RECORD, exports_in, write_folder

FIRST = {"plan.json": b"1", "links.csv": b"1", "slots/slot-1.png": b"1", "slots/slot-2.png": b"1"}
SECOND = {"plan.json": b"2", "map.png": b"2", "slots/slot-1.png": b"2"}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != RECORD)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def folder(tmp_path):
    assert write_folder(tmp_path, FIRST.items()) == []
    return tmp_path


def test_files_of_an_earlier_run_go(folder):
    assert write_folder(folder, SECOND.items()) == []
    assert contents(folder) == SECOND
    write_folder(folder, [("plan.json", b"3")])
    assert sorted(path.name for path in folder.iterdir()) == [RECORD, "plan.json"]


def test_other_files_stay_and_edited_ones_are_set_aside(folder):
    mine = {"notes.txt": b"a", "slots/sketch.png": b"b"}
    for name, content in (mine | {"links.csv": b"edited", "map.png": b"my own"}).items():
        (folder / name).write_bytes(content)
    assert write_folder(folder, SECOND.items()) == [
        folder / "set-aside-1" / n for n in ("links.csv", "map.png")
    ]
    assert contents(folder) == SECOND | mine | {
        "set-aside-1/links.csv": b"edited",
        "set-aside-1/map.png": b"my own",
    }
    (folder / "map.png").write_bytes(b"again")
    assert write_folder(folder, SECOND.items()) == [folder / "set-aside-2/map.png"]


@pytest.mark.parametrize("record", [b"", b"[1]", b"7", b'{"notes.txt": ""}'])
def test_a_damaged_record_loses_nothing_and_leaves_nothing_stale(folder, record):
    (folder / RECORD).write_bytes(record)
    (folder / "notes.txt").write_bytes(b"a")
    write_folder(folder, SECOND.items())
    assert contents(folder) == SECOND | {"notes.txt": b"a"} | {
        f"set-aside-1/{n}": c for n, c in FIRST.items()
    }


def test_a_full_disk_leaves_the_folder_as_it_was(folder):
    def filling():
        yield "plan.json", b"2"
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        write_folder(folder, filling())
    assert contents(folder) == FIRST


@pytest.mark.parametrize("failing", range(9))
def test_whichever_move_fails_the_folder_stays_as_it_was(folder, monkeypatch, failing):
    (folder / "slots/slot-2.png").write_bytes(b"edited")
    before, paths = contents(folder), sorted(folder.rglob("*"))
    rename, calls = Path.rename, iter(range(100))

    def locked(source, target):
        if next(calls) == failing:
            raise PermissionError(errno.EACCES, "The file is open in another program")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", locked)
    with pytest.raises(PermissionError):
        write_folder(folder, SECOND.items())
    assert contents(folder) == before and sorted(folder.rglob("*")) == paths


@pytest.mark.parametrize("kind", ["physical", "flexible", "kit"])
def test_every_export_is_recognised_later(tmp_path, kind):
    names = sample(kind).names
    write_folder(tmp_path, [(name, b"") for name in names])
    assert exports_in(tmp_path) == sorted(names)
