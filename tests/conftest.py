from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from wmnplan.solvers.claims import REFUTED
from wmnplan.solvers.search import compiling
from wmnplan.studies.design.clock import SITING

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Third-party sample files, kept beside the checkout because they may not be copied into it."""
    if not (SHARED / "realdata").is_dir():
        pytest.skip("the third-party sample files are not installed")
    return SHARED


@pytest.fixture(autouse=True)
def no_bound_is_refuted(request, caplog):
    """A run survives a false bound with a warning, but a test must not, unless it plants the bound itself."""
    yield
    if "false_bound" not in request.node.name:
        assert [record.getMessage() for record in caplog.get_records("call") if record.msg == REFUTED] == []


def compile_kernels():
    """.ci/run calls this too, while mypy runs."""
    compiling.wait_until_compiled(
        parts=[*compiling.USUAL, compiling.PATHS, *compiling.EQUIPMENT.values(), SITING]
    )


def pytest_sessionstart(session):
    """Compile once, before the tests are spread over processes, so that no test's time limit goes into it."""
    if not hasattr(session.config, "workerinput") and not session.config.option.collectonly:
        compile_kernels()
