"""The designs that ``--virtual`` refuses, and the pins that it assigns."""

import pytest

from backlit import api

from ...command import backlit
from ...designs import EXAMPLES, MONITOR, NOTEBOOK, TELEVISION

REFUSED = [
    (TELEVISION, [], "chip: the IMX112 has no virtual stage"),
    (EXAMPLES / "lx1691-four-lamps.toml", [], "lamp: there are 4 lamps"),
    (MONITOR, ["board=hx8k"], "board: the hx8k has no multipliers"),
    (MONITOR, ["board=icestick"], "board: the icestick has no multipliers"),
    (MONITOR, ["board=upduino_v3"], "board: the upduino_v3 has an RC oscillator.*v3_12mhz"),
    (MONITOR, ["clock=60MHz"], "clock: a virtual stage keeps real time only at 48 MHz"),
    (MONITOR, ["extras.lamp_check=datasheet"], "extras.lamp_check: the host link needs"),
    (MONITOR, ["stage.leakage=5mH"], "stage.c_parallel: the tank rings at 650 kHz"),
    (MONITOR, ["stage.ov_divider=50000"], "stage.ov_divider: the stage can reach 300 kV"),
    (MONITOR, ["stage.r_isns=20"], "stage.r_isns: it sets 10.0 times"),
    (MONITOR, ["stage.leakage=5H", "stage.c_parallel=1pF"], "more than their whole range"),
    (MONITOR, ["pins.ov_sns=2.5V"], "pins.ov_sns: only the stage drives it"),
    (MONITOR, ["pins.brite_in={frequency=200}"], "pins.brite_in: the virtual ADC has only steady"),
    (MONITOR, ["pins.dd_clk={frequency=1}"], "pins.dd_clk: a virtual square wave holds"),
    (MONITOR, ["wiring.a_out=PMOD2.9"], "wiring.a_out: PMOD2.9 has a button"),
    (
        NOTEBOOK,
        ["step=[{at=0.1, stage={supply=490, turns_ratio=200}}]"],
        "stage.supply: the drive is beyond",
    ),
    (NOTEBOOK, ["stage.c_ballast=22pF"], "stage.c_ballast: with it this stage needs 9"),
    (NOTEBOOK, ["step=[{at=0.1, stage={leakage=0.2}}]"], "stage.leakage or .*: it is built into"),
    (NOTEBOOK, ["step=[{at=0.1, stage={nmos_delay=0}}]"], "stage.nmos_delay: it is built into"),
]


@pytest.mark.parametrize(("path", "overrides", "cause"), REFUSED)
def test_a_refusal_names_its_key_and_its_reason(path, overrides, cause):
    api.load(path, overrides)
    with pytest.raises(api.InputError, match=f"--virtual: .*{cause}"):
        api.load(path, overrides, virtual=True)


def test_a_design_without_a_stage_is_refused_by_every_command(tmp_path):
    (tmp_path / "bare.toml").write_text('chip = "LX1691"\n[parts]\nr_ir = "80.6k"\n')
    for command in ("sim", "build", "run", "flash"):
        done = backlit(command, "bare.toml", "--virtual", cwd=tmp_path, status=2)
        assert "--virtual: stage: missing" in done.stderr
    assert [each.name for each in tmp_path.iterdir()] == ["bare.toml"]


def test_a_sweep_does_not_quietly_take_the_real_stage():
    with pytest.raises(api.InputError, match="without virtual"):
        api.sweep(api.load(MONITOR, virtual=True))


@pytest.mark.parametrize("board", ["icebreaker", "icesugar", "upduino_v3_12mhz"])
@pytest.mark.parametrize("name", ["lx1691-monitor", "lx1691-extras", "sp5000-extras"])
@pytest.mark.parametrize("moves", [False, True])
def test_no_copy_of_a_gate_is_on_a_pin_that_the_real_circuit_uses(name, board, moves):
    path, overrides = EXAMPLES / f"{name}.toml", [f"board={board}"]
    gate = "a_out" if name.startswith("lx") else "pout1"
    if moves:
        usual = api.load(path, overrides, virtual=True).wiring.places[f"scope_{gate}"]
        taken = api.load(path, overrides).wiring.places
        swapped = [f"wiring.{k}={taken[gate]}" for k, place in taken.items() if place == usual]
        overrides += [f"wiring.{gate}={usual}", *swapped]
    real = api.load(path, overrides).wiring.package_pins
    pins = api.load(path, overrides, virtual=True).wiring.package_pins
    assert len(set(pins.values())) == len(pins)
    copies = {pin for port, pin in pins.items() if port.startswith("scope_")}
    assert len(copies) == (2 if name.startswith("lx") else 4)
    assert all(port.startswith(("state", "fault")) for port in real if real[port] in copies)
    parked = {k.removeprefix("parked_"): v for k, v in pins.items() if k.startswith("parked_")}
    assert gate in parked and parked.items() <= real.items()
