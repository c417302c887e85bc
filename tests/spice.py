"""Runs ngspice."""

import re
import subprocess


def run_ngspice(netlist):
    """The netlist's measurements, by name."""
    done = subprocess.run(["ngspice", "-b"], input=netlist, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-1000:]
    return {
        name: float(value)
        for name, value in re.findall(r"^([a-z]\w*) += +(\S+)", done.stdout, re.M)
    }
