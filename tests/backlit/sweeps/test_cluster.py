"""Sweeps on a real Dask scheduler and its workers, all on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from ...command import COMMAND, backlit
from ...designs import ROOT
from .test_command import ledger_of, rows_in
from .thin import thin_design

pytestmark = pytest.mark.slow

SWEEP = ["sweep", "thin.toml", "--trials", "16"]


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        thin_design(folder)
        self.scheduler = self._start(
            "scheduler", ["scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
        )
        self._until("scheduler", "Scheduler at")
        wait_for(lambda: "address" in self._read("scheduler.json"))
        self.address = json.loads(self._read("scheduler.json"))["address"]

    def _read(self, name):
        return (self.folder / name).read_text() if (self.folder / name).exists() else ""

    def _start(self, name, words, **environment):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "scheduler.json"]
        log = self.enter_context((self.folder / f"{name}.log").open("w"))
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *options],
            cwd=self.folder,
            env=os.environ | environment,
            stderr=log,
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def _until(self, name, words):
        wait_for(lambda: words in self._read(f"{name}.log"))

    def worker(self, name, **environment):
        words = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", name]
        words += ["--dashboard-address", "127.0.0.1:0"]
        process = self._start(name, words, **environment)
        self._until(name, "Registered to")
        return process

    def sweep(self):
        words = [*COMMAND, *SWEEP, "--scheduler", self.address, "--out", "far"]
        process = subprocess.Popen(
            words, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )
        self.callback(process.kill)
        return process


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as started:
        yield started


def test_killing_a_worker_neither_loses_nor_duplicates_a_trial(cluster, tmp_path):
    """The survivor starts with an empty cache, so it must compile the gateware itself."""
    first, cache = cluster.worker("first"), tmp_path / "cache"
    cluster.worker("second", BACKLIT_CACHE=str(cache))
    sweep, far = cluster.sweep(), tmp_path / "far"
    wait_for(lambda: len(ledger_of(far)) >= 4 or sweep.poll() is not None)
    first.kill()
    assert len(ledger_of(far)) < 12
    stderr = sweep.communicate(timeout=180)[1]
    assert sweep.returncode == 0, stderr
    assert list(cache.rglob("*engine.so"))
    assert len(ledger_of(far)) == 16
    assert [each["trial"] for each in rows_in(far)] == [str(n) for n in range(1, 17)]
    backlit(*SWEEP, "--out", "near", cwd=tmp_path)
    assert (far / "trials.csv").read_bytes() == (tmp_path / "near/trials.csv").read_bytes()


@pytest.mark.parametrize("can_sweep", [True, False])
def test_a_worker_with_another_backlit_is_named_before_any_trial(cluster, tmp_path, can_sweep):
    copy = shutil.copytree(ROOT / "backlit", tmp_path / "site/backlit")
    if can_sweep:
        (copy / "new.py").write_text("LATER = True")
    else:
        shutil.rmtree(copy / "sweeps")
    cluster.worker("other", PYTHONPATH=str(copy.parent))
    stderr = backlit(*SWEEP, "--scheduler", cluster.address, cwd=tmp_path, status=1).stderr
    assert "error: the worker at tcp://127.0.0.1" in stderr and "install the same" in stderr
    assert ledger_of(tmp_path / "build/thin") == []


def test_a_scheduler_that_is_lost_ends_the_sweep_and_its_trials_are_kept(cluster, tmp_path):
    cluster.worker("only")
    sweep = cluster.sweep()
    wait_for(lambda: ledger_of(tmp_path / "far") or sweep.poll() is not None)
    cluster.scheduler.kill()
    stderr = sweep.communicate(timeout=60)[1]
    assert sweep.returncode == 1 and "was lost" in stderr and "Traceback" not in stderr
    assert ledger_of(tmp_path / "far")


def test_a_scheduler_without_workers_says_so(cluster, tmp_path):
    done = backlit(*SWEEP, "--scheduler", cluster.address, cwd=tmp_path, status=1)
    assert "has no workers" in done.stderr


def test_an_address_that_is_wrong_or_does_not_answer_says_so(tmp_path):
    thin_design(tmp_path)
    done = backlit(*SWEEP, "--scheduler", "nonsense://x", cwd=tmp_path, status=2)
    assert "is not an address" in done.stderr
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = backlit(*SWEEP, "--scheduler", address, cwd=tmp_path, status=1)
    assert done.stderr.splitlines()[-1].startswith(f"error: the scheduler at {address} does not")
