"""The power stages for ngspice, drawn from their parts and not from the engine's equations."""

from backlit_sim.stage import flyback, innomux

SWITCHES = ".model fet sw(vt=0.5 ron=1m roff=10meg)\n.model body d(is=1e-12)"


def square(node, rises_at, high_for, period):
    return f"V{node} {node} 0 pulse(0 1 {rises_at} 2n 2n {high_for - 2e-9} {period})"


def replayed(node, signal):
    """A recorded ``Logic``."""
    points = (
        f"\n+ {at:.10e} {n % 2} {at + 2e-9:.10e} {1 - n % 2}" for n, at in enumerate(signal.changes)
    )
    return f"V{node} {node} 0 pwl(0 0 {''.join(points)})"


def secondary(tank):
    return f"""
        Lmagnetizing secondary 0 {tank.magnetizing}
        Rwinding secondary middle {tank.resistance}
        Lleakage middle lamp {tank.leakage}
        Cparallel lamp 0 {tank.secondary.capacitance}
        Rparallel lamp 0 {tank.r_parallel}"""


def lit_lamp(lamp, hot, cold, n):
    """It drops its run voltage at its run current and 7 % less at twice that, with a 20 µs lag."""
    slope = (1 / 0.93 - 1) / (2 - 1 / 0.93)
    share = f"sqrt(max(v(square{n}),1e-6))"
    conductance = f"{lamp.run_current / lamp.run_voltage / (1 + slope)}*{share}*(1+{slope}*{share})"
    return f"""
        Varc{n} {hot} arc{n} 0
        Barc{n} arc{n} {cold} I=v(arc{n},{cold})*{conductance}
        Bsquare{n} 0 square{n} I=(i(Varc{n})/{lamp.run_current})^2-v(square{n})
        Csquare{n} square{n} 0 20u ic=1"""


def push_pull(load, supply, turns_ratio):
    """Its gates are the nodes a and b. ``load`` hangs on the node secondary.

    ngspice needs some capacitance on each drain.
    """
    ratio = 1 / turns_ratio
    return f"""
        Vsupply tap 0 {supply}
        Sa drain_a 0 a 0 fet
        Sb drain_b 0 b 0 fet
        Da 0 drain_a body
        Db 0 drain_b body
        Ca drain_a 0 5p
        Cb drain_b 0 5p
        Ea tap half_a secondary 0 {ratio}
        Vhalf_a half_a drain_a 0
        Eb half_b tap secondary 0 {ratio}
        Vhalf_b half_b drain_b 0
        Fa 0 secondary Vhalf_a {ratio}
        Fb secondary 0 Vhalf_b {ratio}
        {load}
        {SWITCHES}"""


def full_bridge(load, supply, turns_ratio, c_series):
    """Its gates are the nodes nout1, nout2, pout1 and pout2."""
    legs = [
        f"""
        Sn{n} leg{n} 0 nout{n} 0 fet
        Sp{n} supply leg{n} high pout{n} fet
        Dn{n} 0 leg{n} body
        Dp{n} leg{n} supply body
        Cleg{n} leg{n} 0 5p"""
        for n in (1, 2)
    ]
    return f"""
        Vsupply supply 0 {supply}
        Vhigh high 0 1
        {"".join(legs)}
        Cseries leg1 primary {c_series}
        Eprimary primary return secondary 0 {1 / turns_ratio}
        Vprimary return leg2 0
        Fprimary 0 secondary Vprimary {1 / turns_ratio}
        {load}
        {SWITCHES}"""


def three_outputs(stage, sink_current):
    """Its gates are the nodes fwc, gdr1 and gdr2. Output 0 is VLED. Its diodes drop 30 mV."""
    lines = [
        f"Vbus bus 0 {stage.bus}\nLprimary bus drain {stage.inductance}",
        f"Sprimary drain 0 fwc 0 fet\nRdamping bus drain 200k\n{SWITCHES}",
        ".options method=gear abstol=1e-5",
    ]
    for n, gate in enumerate(("bus", "gdr1", "gdr2")):
        lines.append(f"""
            Ewinding{n} source{n} 0 drain bus {1 / stage.turns[n]}
            Vwinding{n} source{n} winding{n} 0
            Fwinding{n} drain bus Vwinding{n} {1 / stage.turns[n]}
            Sselection{n} winding{n} selected{n} {gate} 0 fet
            Vdrop{n} selected{n} anode{n} {flyback.DROPS[n] - 0.03}
            Drectifier{n} anode{n} out{n} rectifier{n}
            .model rectifier{n} d(is=1e-6 n=0.08 rs={flyback.RESISTANCES[n] - 1e-3})
            Vcapacitor{n} out{n} capacitor{n} 0
            Resr{n} capacitor{n} plate{n} 1m
            Cout{n} plate{n} 0 {stage.capacitances[n]}
            Gload{n} out{n} 0 out{n} 0 {stage.loads[n]}""")
    bp, from_cv2 = innomux.CONSTANTS["BP_CURRENT"], "(0.5+0.5*tanh(50*(v(out2)-8)))"
    lines += [f"Bbp0 out0 0 I={bp}*min(v(out0),1)*(1-{from_cv2})", f"Bbp2 out2 0 I={bp}*{from_cv2}"]
    lines.append("Vstrings out0 anodes 0\nRanodes anodes 0 1g")
    for n, string in enumerate(stage.strings):
        if string.resistance:
            unlimited = f"max(v(anodes)-{string.knee},0)/{string.resistance + 1}"
            lines.append(f"Bstring{n} anodes 0 I=min({unlimited},{sink_current})")
    return "\n".join(lines)
