from wmnplan import Network, Settings, solve
from wmnplan.common.compile_cache import cache_folder
from wmnplan.studies.delay import waits


def test_no_kernel_needs_numbas_runtime_which_is_not_loaded_for_cached_code():
    network = Network.from_positions("abc", [(0, 0), (1, 0), (2, 0)], [1, 1, 1])
    waits(network, solve(network, Settings(gateways=1, slots=4, engine="search")), 1.0)
    compiled = list(cache_folder().rglob("*.nbc"))
    assert len(compiled) >= 7
    assert [path.name for path in compiled if b"NRT_" in path.read_bytes()] == []
