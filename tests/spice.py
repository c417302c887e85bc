"""The power stages as ngspice netlists."""

import re
import subprocess


def push_pull_netlist(stage, frequency, duty, load, seconds):
    """Ideal switches with body diodes and 100 pF on each drain, into a resistor."""
    period, ratio = 1 / frequency, 1 / stage.turns_ratio
    return f"""push-pull stage
Vsupply tap 0 {stage.supply}
Vgate_a gate_a 0 PULSE(0 5 0 10n 10n {duty * period - 10e-9} {period})
Vgate_b gate_b 0 PULSE(0 5 {period / 2} 10n 10n {duty * period - 10e-9} {period})
Sa drain_a 0 gate_a 0 fet
Sb drain_b 0 gate_b 0 fet
Da 0 drain_a body
Db 0 drain_b body
Ca drain_a 0 100p
Cb drain_b 0 100p
Ea tap half_a secondary 0 {ratio}
Vhalf_a half_a drain_a 0
Eb half_b tap secondary 0 {ratio}
Vhalf_b half_b drain_b 0
Fa 0 secondary Vhalf_a {ratio}
Fb secondary 0 Vhalf_b {ratio}
Lmagnetizing secondary 0 {stage.magnetizing}
Rwinding secondary middle {stage.winding_resistance + stage.r_ocsns}
Lleakage middle lamp {stage.leakage}
Cparallel lamp 0 {stage.c_parallel}
Rload lamp 0 {load}
.model fet sw(vt=2.5 ron=1m roff=10meg)
.model body d(is=1e-12)
.tran 20n {seconds} {0.8 * seconds} 20n uic
.meas tran rms rms v(lamp)
.meas tran peak max v(lamp)
.end
"""


def run_ngspice(netlist):
    """The netlist's measurements, by name."""
    done = subprocess.run(["ngspice", "-b"], input=netlist, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-1000:]
    return {
        name: float(value)
        for name, value in re.findall(r"^([a-z]\w*) += +(\S+)", done.stdout, re.M)
    }
