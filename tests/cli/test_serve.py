import socket
import tomllib

import pytest

from wmnplan.cli import main
from wmnplan.common.app_paths import APP_ROOT


@pytest.fixture
def started(monkeypatch):
    """The arguments that Streamlit would be started with."""
    arguments = []
    monkeypatch.setattr("streamlit.web.cli.main", lambda given, **_: arguments.extend(given))
    return arguments


def test_the_app_serves_this_computer_only_and_reports_to_nobody(started, capsys):
    assert main([]) == 0
    private = {"--server.address=127.0.0.1", "--server.headless=true", "--browser.gatherUsageStats=false"}
    assert private <= set(started)
    port = next(flag for flag in started if flag.startswith("--server.port=")).partition("=")[2]
    assert f"http://127.0.0.1:{port} " in capsys.readouterr().out


def test_streamlit_run_is_as_private():
    config = tomllib.loads((APP_ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    assert (config["server"]["address"], config["server"]["headless"]) == ("127.0.0.1", True)
    assert config["browser"]["gatherUsageStats"] is False


def test_a_port_in_use_is_named(started, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["--port", str(port)]) == 2
    assert f"port {port}: the port is in use" in capsys.readouterr().err
    assert not started


def test_a_port_out_of_range_is_named(started, capsys):
    assert main(["--port", "70000"]) == 2
    assert "not 70000" in capsys.readouterr().err


@pytest.mark.parametrize("command", [[], ["plan"], ["solve"]])
def test_help_and_version_succeed(capsys, command):
    assert main([*command, "--help"]) == 0
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].startswith("wmnplan 0.")
