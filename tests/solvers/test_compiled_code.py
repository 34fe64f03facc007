import os
import subprocess
import sys
import tempfile

import pytest

from wmnplan.common import compile_cache
from wmnplan.common.compile_cache import cache_folder, cache_root, compiled_from, read_entry, write_entry
from wmnplan.solvers.links import FULL_POWER
from wmnplan.solvers.search import compiling

KERNELS = "wmnplan.solvers.search.kernels"
DAMAGE = {
    "deleted": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-9]),
    "overwritten": lambda path: path.write_bytes(path.read_bytes()[:-9] + b"123456789"),
}


def files_of(part):
    return read_entry(part.manifest).decode().split()


def test_no_kernel_needs_numbas_runtime_which_is_not_loaded_for_cached_code():
    names = {name for part in (*compiling.USUAL, compiling.PATHS) for name in files_of(part)}
    assert len(names) >= 7
    assert [name for name in names if b"NRT_" in read_entry(cache_root() / name)] == []


def test_the_key_covers_imported_kernels_and_constants_and_nothing_else():
    key = compiled_from(f"{KERNELS}.tree_search")
    assert {f"{KERNELS}.colouring", f"{KERNELS}.link_table", "wmnplan.common.jit"} <= key.keys()
    assert [value for name, value in key.items() if name.endswith(".FULL_POWER")] == [repr(FULL_POWER)]
    assert not {f"{KERNELS}.annealing", "wmnplan.solvers.problem"} & key.keys()
    assert cache_folder(f"{KERNELS}.tree_search") != cache_folder(f"{KERNELS}.annealing")


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_part_with_a_damaged_file_is_not_cached(damage, tmp_path, monkeypatch):
    names = files_of(compiling.TREES)
    for name in names:
        write_entry(tmp_path / name, read_entry(cache_root() / name))
    monkeypatch.setattr(compiling, "cache_root", lambda: tmp_path)
    assert compiling.TREES.is_cached()
    DAMAGE[damage](tmp_path / names[-1])
    assert not compiling.TREES.is_cached()


def test_a_damaged_kernel_is_compiled_again_and_an_allocating_one_loads_from_the_cache(tmp_path):
    script = (
        "import numpy as np; from wmnplan.common.jit import allocating_kernel\n"
        "@allocating_kernel\ndef zeros(count): return np.empty(count)\n"
        "print(len(zeros(3)), sum(zeros.stats.cache_hits.values()))"
    )

    def run():
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split()

    assert run() == ["3", "0"]
    (code,) = tmp_path.rglob("*.code")
    DAMAGE["overwritten"](code)
    assert [run(), run()] == [["3", "0"], ["3", "1"]]


@pytest.fixture
def unwritable_home(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return compile_cache.cache_root.__wrapped__


def test_without_a_writable_home_every_run_shares_one_private_cache(unwritable_home, tmp_path):
    assert unwritable_home() == unwritable_home()
    assert unwritable_home().parent == tmp_path


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_a_temporary_cache_that_others_can_write_to_is_not_used(unwritable_home):
    shared = unwritable_home()
    shared.chmod(0o777)
    assert not unwritable_home().is_relative_to(shared)
