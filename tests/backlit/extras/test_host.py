"""The host link: against noise in the closed loop, and through pyserial against ``sim --serve``."""

import csv
import json
import os
import random
import re
import struct
import subprocess
import threading
from dataclasses import replace
from pathlib import Path

import minimalmodbus
import numpy as np
import pytest
import serial

from backlit.chips.extras import scenario
from backlit.chips.registry import family_of, read_design
from backlit.host import Backlight, LinkError
from backlit.simulation import simulate
from backlit_sim.golden.extras.modbus import with_crc, write_request
from backlit_sim.golden.signals import NEVER
from backlit_sim.stage.serial_line import SerialLine

from ...command import COMMAND, backlit, backlit_json
from ...designs import EXAMPLES, MONITOR
from ...verdicts import assert_holds, failed_ids
from ..test_report import Page, line
from .serving import HOST, PATIENT, served, wait_for

LAMP_OUT = EXAMPLES / "lx1691-lamp-out.toml"


@pytest.mark.slow
def test_xt_01_xt_02_noise_cut_frames_and_a_pulled_cable_change_nothing(monkeypatch):
    rng, dark = random.Random(2), write_request(14, 0)
    as_number = int.from_bytes(dark, "big")
    frames = [
        write_request(14, 30_000),
        *((as_number ^ 1 << bit).to_bytes(8, "big") for bit in range(64)),
        *(dark[:count] for count in range(1, 8)),
        *(dark[count:] for count in range(1, 8)),
        *(dark + b"\0", b"\0" + dark, dark + dark, dark[:3] + dark),
        *(with_crc(bytes([station, 6, 0, 14, 0, 0])) for station in (2, 129)),
        with_crc(bytes([1, 16, 0, 14, 0, 0])),
        *(rng.randbytes(rng.randint(1, 20)) for _ in range(10)),
        *(write_request(address, 0) for address in (0, 13, 16, 17, 14 + 256, 14 + 2048)),
        *(
            with_crc(struct.pack(">BBHH", 1, 3, *each))
            for each in [(0, 0), (0, 126), (2048, 1), (0, 2)]
        ),
    ]

    def noisy_line(design):
        wire = SerialLine(48_000_000)
        for each in frames:
            wire.send(each, wire.free_at + 130_000)
        # Glitches, a cable pulled in mid-frame that leaves the line low, and a last valid request.
        for clocks in (1, 150, 300, 5000):
            wire.hold_low(wire.free_at + 100_000, clocks)
        wire.send(dark[:5], wire.free_at + 100_000)
        wire.hold_low(wire.free_at, 500_000)
        wire.send(write_request(14, 40_000), wire.free_at + 100_000)
        return wire

    monkeypatch.setattr(scenario, "_host_line", noisy_line)
    run = simulate(read_design(MONITOR, [HOST, "duration=0.42", "step=[]"]))
    assert_holds(run.verdict, "XT-01 XT-02 XT-10")
    assert run.trace.levels["brightness"].values.tolist() == [0, 30_000, 40_000]
    assert [stay.state for stay in run.trace.stays] == ["off", "delay", "strike", "run"]

    def failures(**logic):
        trace = replace(run.trace, logic=run.trace.logic | logic)
        return failed_ids(family_of(run.design).model.judge(run.design.sheet, trace))

    assert "XT-01" in failures(uart_tx=~NEVER)
    assert "XT-02" in failures(uart_rx=~NEVER)


def test_xt_10_the_host_takes_the_brightness_from_the_pins_and_hands_it_back():
    steps = '[{at=0.17,host={brightness="80 %"}},{at=0.29,host={brightness="release"}}]'
    run = simulate(
        read_design(MONITOR, [HOST, "pins.brite_in=0.5V", f"step={steps}", "duration=0.35"])
    )
    assert_holds(run.verdict, "XT-10 XT-15 LX-18")
    starts = np.array([0.14, 0.21, 0.31])
    shares = (
        run.trace.levels["i_sns"].mean(starts, starts + np.array([3 / 127, 6 / 120, 4 / 127]))
        / 1.08
    )
    assert shares == pytest.approx([0.25, 0.8, 0.25], abs=0.01)


@pytest.mark.slow
def test_xt_03_xt_04_monitor_names_a_lamp_that_went_out_and_plots_the_record(tmp_path):
    with served(LAMP_OUT, "--set", HOST, "--serve") as (port, _):
        link = ("--timeout", PATIENT, "--port", port)
        done = backlit("monitor", "--json", *link, cwd=tmp_path)
        record = json.loads(done.stdout)["record"]
        assert (record["fault"], record["seconds"] >= 0.1) == ("lamp_out", True)
        for words in (
            "last showed current 35.5 ms before",
            "1. The lamp's plug",
            "cannot tell",
            "▁",
        ):
            assert words in done.stderr

        page = Page(Path(record["plot"]).read_text())
        times, currents = line(page.plots["figures"][0], "current in bursts")
        assert record["cause"] in page.text and times[0] < -100
        assert currents[(times > -60) & (times < -36)].max() == pytest.approx(6, rel=0.1)
        assert currents[times > -33].max() == 0
        rows = list(csv.DictReader(Path(record["csv"]).read_text().splitlines()))
        assert [row["fault"] for row in rows[-2:]] == ["", "lamp_out"]
        assert {row["supply"] for row in rows} == {"5"}

        # No write, to any address, ends the fault.
        for level in ("0", "35%", "release"):
            assert backlit_json("brightness", level, *link, cwd=tmp_path)["fault"] == "lamp_out"
        with serial.Serial(port, 115_200, timeout=PATIENT) as wire:
            modbus = minimalmodbus.Instrument(wire, 1)
            modbus.write_register(15, 0xFFFF, functioncode=6)
            wire.write(write_request(16, 0))
            assert wire.read(5) == with_crc(bytes([1, 0x86, 2]))
        after = backlit_json("monitor", *link, cwd=tmp_path)
        assert (after["status"]["fault"], after["record"]) == ("lamp_out", None)


@pytest.mark.slow
def test_xt_04_the_class_reads_rails_and_strings_sets_the_light_and_keeps_the_first_fault():
    path, steps = (
        EXAMPLES / "imx112-extras.toml",
        'step=[{at=0.24,host={brightness=0.5}},{at=0.44,load={cv1="short"}}]',
    )
    with (
        served(path, "--set", steps, "--listen", "0") as (port, _),
        Backlight(port, timeout=PATIENT) as light,
    ):
        assert port.startswith("socket://127.0.0.1:") and light.record() is None
        status = wait_for(light, lambda each: each.set_by_host and each.brightness < 0.501)
        assert (status.chip, status.state, status.frame_locked) == ("IMX112", "run", True)
        assert status.strings == ["working"] * 4
        rails = [status.values[key] for key in ("v_cv1", "v_cv2", "temperature")]
        assert rails == pytest.approx([5, 12, 25], rel=0.02)
        # The highest string drops 40.5 V, so VLED is that and the headroom, wherever it has got to.
        assert status.values["v_led"] - status.values["headroom"] == pytest.approx(40.5, abs=0.5)
        light.set_brightness(0.35)
        wait_for(light, lambda each: round(each.brightness, 4) == 0.35)
        with pytest.raises(ValueError, match="from 0 to 1"):
            light.set_brightness(35)

        wait_for(light, lambda each: each.fault)
        record = light.record()
        assert (record.fault, len(record.samples)) == ("overload", 252)
        assert any(each.startswith("CV1 fell from") for each in record.findings)
        light.clear_record()
        assert wait_for(light, lambda each: not each.recorded_fault).fault == "overload"


@pytest.mark.slow
def test_a_cable_pulled_under_monitor_gives_a_one_line_error(tmp_path):
    with served(MONITOR, "--set", HOST, "--serve") as (port, process):
        command = [*COMMAND, "monitor", "--timeout", str(PATIENT)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, env=os.environ | {"BACKLIT_PORT": port}, **pipes) as monitor:
            assert monitor.stdout.readline() == f"LX1691 on {port}\n"
            volts = re.search(r"VDDP (\S+) V", monitor.stdout.readline())[1]
            assert float(volts) == pytest.approx(5, abs=0.05)  # the demo's ADC has noise
            process.kill()
            assert monitor.communicate()[1].startswith(f"error: lost {port}: ")
        assert monitor.returncode == 1


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (b"", "no valid answer .* host = true"),
        (b"\xff" * 37, "no valid answer"),
        (with_crc(bytes([1, 3, 32]) + bytes(32)), "is not Backlit gateware"),
        (with_crc(bytes([1, 3, 32, 0xB1, 0xC7, 0, 2]) + bytes(28)), "later version"),
    ],
    ids=["silent", "garbled", "foreign", "newer"],
)
def test_a_port_with_something_else_on_it_is_refused(answer, message):
    ours, theirs = os.openpty()

    def respond():
        os.read(ours, 8)
        os.write(ours, answer)

    threading.Thread(target=respond, daemon=True).start()
    with pytest.raises(LinkError, match=message):
        Backlight(os.ttyname(theirs), timeout=0.2 if "valid" in message else PATIENT)
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["brightness", "35", "--port", "none"], 2, "without a % sign"),
        (["brightness", "35%", "--port", "none"], 1, "cannot open none"),
        (["monitor", "--port", "none", "--timeout", "soon"], 2, "--timeout"),
        (["sim", MONITOR, "--serve"], 2, "put host = true"),
        (["sim", MONITOR, "--set", HOST, "--listen", "70000"], 2, "not a port"),
        (["sim", MONITOR, "--set", HOST, "--serve", "--vcd", "a.vcd"], 2, "writes no files"),
    ],
)
def test_bad_input_gets_its_cause(tmp_path, arguments, status, message):
    assert message in backlit(*arguments, cwd=tmp_path, status=status).stderr
    assert list(tmp_path.iterdir()) == []
