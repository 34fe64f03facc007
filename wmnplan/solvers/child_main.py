"""The child process's side of `Child`: take calls on standard input, and answer on standard output."""

import os
import pickle
import queue
import signal
import threading
from importlib import import_module
from typing import Any


def main() -> None:
    # The parent handles Ctrl-C: it collects the best plan, and then ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, importing scipy inspects standard input, and hangs while a thread reads it (numpy#24290).
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # The solvers print from C, which would garble the answers.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    calls: queue.SimpleQueue[tuple[str, tuple[Any, ...]]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(requests))
        finally:
            # The pipe closes however the parent ends, even when it is killed.
            os._exit(0)

    def send(kind: str, content: object) -> None:
        pickle.dump((kind, content), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = calls.get()
        module, name = function.split(":")
        try:
            run = getattr(import_module(f"wmnplan.solvers.{module}"), name)
            send("result", run(lambda finding: send("report", finding), *arguments))
        except Exception as error:
            send("failed", f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main()
