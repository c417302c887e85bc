"""Seeded designs that work, sized by textbook formulas and not by the review's own estimate."""

import math
import random

#: Few sets of parts, since each is a compile.
LX1691_R_IR = (52_300, 80_600)
SP5000_PARTS = {"r_rtdly": 82e3, "c_ctosc": 350e-12, "c_sst": 10e-9, "c_ctpwm": 22e-9}
INNOMUX_PARTS = {"fb1_ratio": 4.105, "fb2_ratio": 9.852, "fb3_ratio": 42, "r_led": 5900}

RMS_OF_A_SQUARE = math.sqrt(8) / math.pi


def _inverter(rng, hertz, sense_volts, *, sweeps):
    """The stage and the lamps, and the secondary's peak current."""
    wiring, count = rng.choice(
        [*[("own transformer", 1)] * 5, ("own transformer", 2), ("ballasted", 4), ("series", 2)]
    )
    chain = count if wiring == "series" else 1
    run, amperes = rng.uniform(450, 800) / chain, rng.uniform(3.5e-3, 7.5e-3)
    strike, omega = run * rng.uniform(1.6, 2.2), 2 * math.pi * hertz
    stage = {"supply": rng.choice([5, 9, 12, 16]), "winding_resistance": rng.uniform(300, 900)}
    load = complex(chain * run / amperes)
    if wiring == "ballasted":
        stage["c_ballast"] = amperes / (omega * rng.uniform(1.8, 2.2) * run)
        load = (load + 1 / (1j * omega * stage["c_ballast"])) / count
    volts = abs(load) * amperes * (count if wiring == "ballasted" else 1)

    resonance = hertz * (rng.uniform(1.5, 2.0) if sweeps else rng.uniform(1.3, 1.5))
    if wiring == "ballasted":
        resonance = hertz * rng.uniform(2.0, 2.2)  # the lit lamps' ballast lowers it
    # Leakage cancels a ballast capacitor's reactance, so with ballast it must be small.
    impedance = abs(load) * rng.uniform(0.9, 1.3) * (0.45 if wiring == "ballasted" else 1)
    leakage, farads = (
        impedance / (2 * math.pi * resonance),
        1 / (2 * math.pi * resonance * impedance),
    )
    drive = volts * abs(1 + 1j * omega * leakage * (1 / load + 1j * omega * farads))
    if not sweeps:
        drive = max(drive, chain * strike * (1 - (hertz / resonance) ** 2))
    turns = drive * rng.uniform(1.25, 1.5) / RMS_OF_A_SQUARE / stage["supply"]

    sharing = 1 if wiring == "series" else count
    limit = max(chain * strike, 1.15 * volts) * math.sqrt(2) * rng.uniform(1.2, 1.35)
    stage |= {
        "turns_ratio": turns,
        "leakage": leakage,
        "magnetizing": leakage * rng.uniform(10, 20),
        "c_parallel": farads,
        "r_isns": sense_volts / RMS_OF_A_SQUARE / (sharing * amperes),
        "ov_divider": limit / 2,
        "lamp_wiring": wiring,
        "lamp_watch": count > 1,
    }
    lamp = {"strike_voltage": strike, "run_voltage": run, "run_current": amperes}
    windings = count if wiring == "own transformer" else 1
    peak = windings * limit / impedance + math.sqrt(2) * sharing * amperes * (wiring == "ballasted")
    return {"stage": stage, "lamp": [dict(lamp) for _ in range(count)]}, peak


def _lx1691(rng):
    r_ir, reference = rng.choice(LX1691_R_IR), rng.uniform(0.9, 1.3)
    tables, peak = _inverter(rng, 5.24e9 / r_ir, reference, sweeps=True)
    tables["stage"]["r_ocsns"] = 2 / (peak * rng.uniform(1.1, 1.4))
    brightness = rng.choice([2.1, rng.uniform(0.5, 2)])
    pins = {"enable": "high", "dim_mode": "low", "brite_in": brightness, "brite_out": reference}
    return {"chip": "LX1691", "parts": {"r_ir": r_ir}, "pins": pins, **tables}


def _sp5000(rng):
    hertz = 1.65 / SP5000_PARTS["r_rtdly"] / SP5000_PARTS["c_ctosc"]
    tables, _ = _inverter(rng, hertz, 1.25, sweeps=False)
    stage = tables["stage"]
    stage["c_series"] = min(
        rng.uniform(30, 60) * stage["c_parallel"] * stage["turns_ratio"] ** 2, 1e-3
    )
    pins = {"ea": "high", "dimdc": rng.choice([2.1, rng.uniform(0.9, 2)])}
    return {"chip": "SP5000", "parts": dict(SP5000_PARTS), "pins": pins, **tables}


def _innomux(rng):
    chip, volts = rng.choice(["IMX112", "IMX111"]), rng.uniform(36, 44)
    strings = [volts + rng.uniform(-0.5, 0.5) for _ in range(4)]
    amperes, energy = rng.uniform(1.4, 1.7), rng.uniform(0.55e-3, 0.65e-3)
    stage = {
        "bus": rng.uniform(250, 360),
        "primary_inductance": 2 * energy / amperes**2,
        "current_limit": amperes,
        "turns_cv1": 15,
        "turns_cv2": 8,
        "turns_led": 3.6,
        "c_cv1": rng.uniform(1500e-6, 2200e-6),
        "c_cv2": rng.uniform(470e-6, 680e-6),
        "c_led": rng.uniform(68e-6, 90e-6),
    }
    load = {
        "cv1": rng.uniform(0.3, 1),
        "cv2": rng.uniform(0.5, 1),
        "strings": strings if chip == "IMX112" else [volts, "tied", "tied", "tied"],
        "rated_current": 0.165 if chip == "IMX112" else 0.66,
    }
    plim = {"c_ctrl": 75e-9, "r_plim1": 5100, "c_plim1": 33e-9, "r_plim2": 39e3}
    pwm = rng.choice(["high", {"frequency": rng.uniform(200, 2000), "duty": rng.uniform(0.6, 0.9)}])
    pins = {"adim": rng.choice([3, 4.5]), "led_en": "high", "pwm": pwm}
    return {"chip": chip, "parts": INNOMUX_PARTS | plim, "pins": pins, "stage": stage, "load": load}


FAMILIES = {"lx1691": _lx1691, "sp5000": _sp5000, "innomux": _innomux}


def good_tables(family, seed):
    return FAMILIES[family](random.Random(f"{family} {seed}")) | {"duration": "auto", "step": []}
