"""Runs ngspice."""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np


def run_ngspice(netlist):
    """The netlist's measurements, by name."""
    done = subprocess.run(["ngspice", "-b"], input=netlist, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-1000:]
    return {
        name: float(value)
        for name, value in re.findall(r"^([a-z]\w*) += +(\S+)", done.stdout, re.M)
    }


def ngspice_waveforms(deck, vectors):
    """The ``time`` and these vectors of a deck's analysis. The deck has no ``.end``."""
    with tempfile.TemporaryDirectory() as folder:
        raw, text = Path(folder) / "raw", f"{deck}\n.save {' '.join(vectors)}\n.end"
        command = ["ngspice", "-b", "-r", raw]
        done = subprocess.run(command, input=text, capture_output=True, text=True)
        assert done.returncode == 0 and "aborted" not in done.stderr, done.stderr[-1000:]
        header, _, data = raw.read_bytes().partition(b"Binary:\n")
    names = re.findall(r"^\t\d+\t(\S+)", header.decode(), re.M)
    return dict(zip(names, np.frombuffer(data).reshape(-1, len(names)).T, strict=True))
