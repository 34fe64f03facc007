"""The command line. Each command is a module whose `register(subparsers)` adds a parser with a default
`run(args) -> int`, and which imports heavy libraries only inside `run`."""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence
from importlib import import_module

from wmnplan.cli import serve
from wmnplan.cli.terminal import end_in_order_when_closed, mute, say, tell
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import listed

COMMANDS = ("plan", "design", "solve", "sweep", "export", "link", "radio", "thesis")
BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0 with a result, 1 when there is no plan, and 2 for bad input."""
    try:
        args = _parser().parse_args(sys.argv[1:] if argv is None else argv)
    except SystemExit as ending:
        return int(ending.code or 0)
    end_in_order_when_closed()
    # Python's last collections would walk all of numba's objects, which only delays the prompt.
    atexit.register(gc.freeze)
    try:
        return int(args.run(args))
    except Ambiguous as error:
        choices = f", one of: {listed(error.choices, most=30)}" if error.choices else ""
        tell(f"wmnplan: {error}\nSettle it with --{error.option.replace('_', '-')}{choices}.")
    except InputError as error:
        tell(f"wmnplan: {error}")
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough.
        mute(sys.stdout)
        return PIPE_CLOSED
    except OSError as error:
        tell(f"wmnplan: Cannot use {error.filename or 'a file'}: {error.strerror or error}.")
    except KeyboardInterrupt:
        return INTERRUPTED
    return BAD_INPUT


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *given: object, **more: object) -> None:
        from importlib.metadata import version

        say(f"wmnplan {version('wmnplan')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wmnplan", description="Plan wireless mesh networks. Without a command, start the app."
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    serve.add_arguments(parser)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in COMMANDS:
        import_module(f"wmnplan.cli.{command}").register(subparsers)
    return parser
