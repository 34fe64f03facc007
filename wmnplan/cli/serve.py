"""`wmnplan` without a command: start the app."""

import argparse
import errno
import socket
from collections.abc import Sequence

from wmnplan.cli.terminal import say, tell
from wmnplan.common.app_paths import APP_ROOT
from wmnplan.common.errors import InputError, require_whole

# .streamlit/config.toml has these too. As flags, no environment variable can overrule them.
_PRIVATE = ("--server.headless=true", "--browser.gatherUsageStats=false")
_USUAL_PORTS = range(8501, 8601)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, metavar="N", help="the app's port (default: 8501 or the next free)"
    )
    parser.add_argument(
        "--address",
        default="127.0.0.1",
        metavar="A",
        help="the address to listen on (default: 127.0.0.1, this computer only; the app has no log-in)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    address = args.address
    if args.port is not None:
        require_whole("port", args.port, 1, 65535)
    port = _free_port(address, _USUAL_PORTS if args.port is None else [args.port])
    if not _is_this_computer(address):
        tell("The app has no log-in: anyone who can reach this address can use it.")
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    say(f"Open http://{f'[{host}]' if ':' in host else host}:{port} in your browser. Ctrl-C ends the app.")

    from streamlit.web.cli import main as streamlit

    # Streamlit's own greeting would ask the internet for this computer's public address.
    flags = [f"--server.address={address}", f"--server.port={port}", "--logger.hideWelcomeMessage=true"]
    streamlit(["run", str(APP_ROOT / "app.py"), *flags, *_PRIVATE], standalone_mode=False)
    return 0


def _is_this_computer(address: str) -> bool:
    return address in ("localhost", "::1") or address.startswith("127.")


def _free_port(address: str, ports: Sequence[int]) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for port in ports:
        try:
            socket.create_server((address, port), family=family).close()
        except OSError as error:
            if error.errno != errno.EADDRINUSE or port == ports[-1]:
                cause = "the port is in use" if error.errno == errno.EADDRINUSE else error.strerror
                raise InputError(
                    f"The app cannot listen on {address}, port {port}: {cause}. "
                    "Choose another --port or --address."
                ) from None
        else:
            break
    return port
