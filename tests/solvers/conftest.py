import importlib
import logging

import pytest

from wmnplan.solvers import child


@pytest.fixture(autouse=True)
def no_part_fails(request, caplog):
    """The pipeline survives a failed part with a warning, which would otherwise hide a fault from a test."""
    yield
    if "loses" not in request.node.name and "false_bound" not in request.node.name:
        assert [r.getMessage() for r in caplog.get_records("call") if r.levelno >= logging.WARNING] == []


@pytest.fixture
def in_process(monkeypatch):
    """Run python-mip's tasks here, which saves starting a process for each of many tiny cases."""

    def call(self, function, *arguments, on_report=None):
        module, name = function.split(":")
        run = getattr(importlib.import_module(f"wmnplan.solvers.{module}"), name)
        return run(on_report or (lambda _: None), *arguments) if self.usable else None

    monkeypatch.setattr(child.Child, "call", call)


@pytest.fixture
def workers(monkeypatch):
    """The worker processes that the test's own runs have started."""
    started, start = [], child._start

    def recording():
        started.append(start())
        return started[-1]

    monkeypatch.setattr(child, "_start", recording)
    return started
