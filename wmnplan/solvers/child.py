"""Run a function in a child process that can be ended at any moment and never outlives this one."""

import contextlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

log = logging.getLogger("wmnplan")

MOST_STARTS = 3
POLL_SECONDS = 0.05

Message = tuple[str, Any]


class Child:
    """Calls run one after another in the same process, which starts at the first and again if it dies."""

    def __init__(self, cancelled: Callable[[], bool]) -> None:
        self._cancelled = cancelled
        self._process: subprocess.Popen[bytes] | None = None
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._starts = 0

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def usable(self) -> bool:
        return not self._cancelled() and (self._process is not None or self._starts < MOST_STARTS)

    def call(self, function: str, *arguments: object, on_report: Callable[[Any], None] | None = None) -> Any:
        """What `function(report, *arguments)` returns, or None if it was cancelled or failed.

        `function` reads "module:name" within wmnplan.solvers, so that this process need not import it.
        """
        if not self.usable:
            return None
        kind, content = "failed", "its process ended unexpectedly"
        try:
            self._send((function, arguments))
            while not self._cancelled():
                try:
                    kind, content = self._messages.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                if kind == "result":
                    return content
                if kind == "failed":
                    break
                if on_report:
                    on_report(content)
        except OSError as error:
            kind, content = "failed", str(error)
        if kind == "failed" and not self._cancelled():
            log.warning("A part of the solver stopped (%s). What it found so far is kept.", content)
        self.close()
        return None

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None and process.stdin is not None:
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                process.stdin.close()

    def _send(self, request: object) -> None:
        if self._process is None:
            self._starts += 1
            self._process, self._messages = _start(), queue.SimpleQueue()
            reading = (self._process.stdout, self._messages)
            threading.Thread(target=_listen, args=reading, name="wmnplan-listen", daemon=True).start()
        assert self._process.stdin is not None
        pickle.dump(request, self._process.stdin, pickle.HIGHEST_PROTOCOL)
        self._process.stdin.flush()


def _start() -> subprocess.Popen[bytes]:
    # multiprocessing would run the app's script again in the child.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "wmnplan.solvers.child_main"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={
            **os.environ,
            "PYTHONPATH": os.pathsep.join(path or "." for path in sys.path),
            "OPENBLAS_NUM_THREADS": "1",
        },
        # Ctrl-C then reaches only this process, which collects the best plan first. Windows ignores the
        # first of these two settings, and the second is 0 everywhere else.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _listen(stream: IO[bytes], messages: queue.SimpleQueue[Message]) -> None:
    with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(("failed", "its process was killed or ran out of memory"))
