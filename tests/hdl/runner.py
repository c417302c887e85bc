"""Turns a coroutine into a pytest test that runs it under cocotb."""

import atexit
import inspect
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import lru_cache, partial
from multiprocessing import Pipe

import find_libpython
import pytest
from cocotb_tools import config

from .. import verdicts
from . import simulators


@dataclass(frozen=True)
class Job:
    """One run of a bench."""

    module: str
    name: str
    parameters: dict
    coverage_file: str | None = None


@dataclass(frozen=True)
class Outcome:
    failure: str | None
    evidence: list


class Simulator:
    """Waits at time zero and forks for each job, which is far quicker than starting anew."""

    def __init__(self, command):
        self._folder = tempfile.TemporaryDirectory()
        self._pipe, theirs = Pipe()
        environment = {
            "GPI_USERS": f"{find_libpython.find_libpython()};{config.pygpi_entry_point()}",
            "PYGPI_PYTHON_BIN": sys.executable,
            "PYTHONPATH": os.pathsep.join(sys.path),
            "COCOTB_TOPLEVEL": "top",
            "COCOTB_TEST_MODULES": "tests.hdl.entry",
            "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py verdicts.py",
            "OPENBLAS_NUM_THREADS": "1",
            "BENCH_PIPE": str(theirs.fileno()),
        }
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115  (it lives as long as this does)
        self._process = subprocess.Popen(
            command,
            cwd=self._folder.name,
            env=os.environ | environment,
            pass_fds=[theirs.fileno()],
            stdout=self._log,
            stderr=subprocess.STDOUT,
        )
        theirs.close()

    def run(self, job):
        self._log.seek(0)
        self._log.truncate()
        try:
            self._pipe.send(job)
            evidence = self._pipe.recv()
        except (EOFError, ConnectionError):
            evidence = None
        self._log.seek(0)
        failure = (self._log.read() or "The simulator crashed.") if evidence is None else None
        return Outcome(failure, evidence or [])

    def __del__(self):
        self._process.kill()
        self._process.wait()
        self._log.close()
        self._folder.cleanup()


@lru_cache(maxsize=8)
def running(command):
    """The simulator of a command. The last few stay running."""
    return Simulator(command)


atexit.register(running.cache_clear)


_commands = {}


def run_bench(test, parameters, build=simulators.verilator):
    outcome = running(test.command(parameters, build)).run(test.job(parameters))
    if outcome.failure:
        pytest.fail(outcome.failure, pytrace=False)
    verdicts.evidence.extend(outcome.evidence)


def cocotb_bench(make_component):
    """The coroutine gets a ``Bench`` and all the test's parameters; the factory, those it names."""
    wanted = inspect.signature(make_component).parameters

    def command(given, build):
        arguments = {name: value for name, value in given.items() if name in wanted}
        key = (build, make_component, repr(arguments))
        if key not in _commands:
            _commands[key] = build(make_component(**arguments))
        return _commands[key]

    def decorate(coroutine):
        def test(**parameters):
            run_bench(test, parameters)

        signature = inspect.signature(coroutine)
        test.__signature__ = signature.replace(parameters=list(signature.parameters.values())[1:])
        test.coroutine, test.command = coroutine, command
        test.job = partial(Job, coroutine.__module__, coroutine.__name__)
        return test

    return decorate
