"""Modbus clients and ``monitor``'s keys against ``sim --serve``, and finding ports."""

import os
import re
import subprocess
import termios
import threading
from types import SimpleNamespace

import minimalmodbus
import pytest
import serial
from pymodbus.client import ModbusSerialClient

from backlit.host import Backlight, LinkError, ports

from ...command import COMMAND, backlit
from ...designs import MONITOR
from .serving import HOST, PATIENT, served, wait_for

MAGIC, SET_BRIGHTNESS, BRIGHTNESS = 0xB1C7, 14, 17


@pytest.fixture(scope="module")
def port():
    with served(MONITOR, "--set", HOST, "--serve") as (name, _):
        yield name


def assert_code(port, code):
    with Backlight(port, timeout=PATIENT) as light:
        wait_for(light, lambda each: each.set_by_host and round(each.brightness * 65535) == code)


@pytest.mark.slow
def test_xt_01_pymodbus_reads_writes_and_gets_each_exception(port):
    with ModbusSerialClient(port, baudrate=115_200, timeout=PATIENT, retries=0) as client:
        assert client.read_holding_registers(0).registers == [MAGIC]
        assert client.read_input_registers(0, count=2).registers == [MAGIC, 1]
        assert len(client.read_input_registers(2047).registers) == 1
        assert client.read_coils(0).exception_code == 1
        assert client.report_device_id().exception_code == 1
        assert client.read_holding_registers(2047, count=2).exception_code == 2
        assert client.write_registers(SET_BRIGHTNESS, [1, 0, 0]).exception_code == 2
        assert client.write_registers(SET_BRIGHTNESS, [1234, 0]).count == 2
    assert_code(port, 1234)

    with ModbusSerialClient(port, baudrate=115_200, timeout=PATIENT, retries=0) as client:
        client.write_registers(SET_BRIGHTNESS, [77, 1])  # the release comes second
    with Backlight(port, timeout=PATIENT) as light:
        wait_for(light, lambda each: not each.set_by_host)


@pytest.mark.slow
def test_xt_01_minimalmodbus_writes_as_it_does_by_default_and_as_a_broadcast(port):
    for station, code in [(1, 4321), (0, 999)]:
        with serial.Serial(port, 115_200, timeout=PATIENT) as wire:
            minimalmodbus.Instrument(wire, station).write_register(SET_BRIGHTNESS, code)
        assert_code(port, code)


@pytest.mark.slow
@pytest.mark.mbpoll
def test_xt_01_mbpoll_works_with_the_options_in_the_docs(port):
    def mbpoll(options, *values):
        link = "-m rtu -b 115200 -P none -0 -1 -o 10"
        words = ["mbpoll", *link.split(), *options.split(), port, *values]
        done = subprocess.run(words, capture_output=True, text=True)
        return done.stdout + done.stderr

    for table in (3, 4):
        assert re.search(r"\[0\]:\s+0xB1C7", mbpoll(f"-t {table}:hex -r 0"))
    assert "Illegal function" in mbpoll("-t 0 -r 0")
    assert "Illegal data address" in mbpoll("-r 2040 -c 9")
    for values, code in [(["2000"], 2000), (["3000", "0"], 3000)]:
        assert "Written" in mbpoll("-r 14", *values)
        assert_code(port, code)


@pytest.mark.slow
def test_monitor_takes_the_brightness_from_its_keys_and_brightness_says_so(port, tmp_path):
    keys, terminal = os.openpty()
    before = termios.tcgetattr(terminal)
    command = [*COMMAND, "monitor", "--port", port, "--timeout", str(PATIENT)]
    with subprocess.Popen(command, stdin=terminal, stdout=subprocess.PIPE, text=True) as monitor:
        # A line that never comes must fail the test, not hang it.
        (deadline := threading.Timer(6 * PATIENT, monitor.kill)).start()
        try:
            assert any(line.startswith("Keys:") for line in monitor.stdout)
            refusal = backlit("brightness", "35%", "--port", port, cwd=tmp_path, status=1).stderr
            assert "another program has it open. If that is backlit monitor" in refusal
            for typed, shown in [("3", "30"), ("+\x1b[A", "40"), ("1---", "0.9995")]:
                os.write(keys, typed.encode())
                assert any(f"brightness {shown} %" in line for line in monitor.stdout)
            os.write(keys, b"\x1b[5~")  # Page Up has a 5 in it
            with pytest.raises(subprocess.TimeoutExpired):
                monitor.wait(1)
            os.write(keys, b"q")
            assert monitor.wait(PATIENT) == 0
        finally:
            deadline.cancel()
            monitor.kill()
    assert termios.tcgetattr(terminal) == before
    assert_code(port, 655)
    os.close(keys)
    os.close(terminal)


def ftdi(device, number=None, location=None, vid=0x0403):
    return SimpleNamespace(
        device=device, vid=vid, pid=0x6010, serial_number=number, location=location
    )


LINUX = [ftdi("ttyUSB1", None, "1-2:1.1"), ftdi("ttyUSB0", None, "1-2:1.0")]
WINDOWS = [ftdi("COM3", "ib1A2B3CB"), ftdi("COM4", "ib1A2B3CA")]


@pytest.mark.parametrize(
    ("plugged", "found"),
    [
        ([*LINUX, ftdi("modem", None, "1-3:1.0", vid=0x1234)], "ttyUSB1"),
        (WINDOWS, "COM3"),
        (WINDOWS[:1], "COM3"),
        ([ftdi("COM10", "6"), ftdi("COM9", "6")], "COM10"),
        ([ftdi("usbserial-ib1A1", "ib1A", "20-1"), ftdi("usbserial-ib1A0", "ib1A", "20-1")], "A1"),
    ],
)
def test_one_board_is_found_by_its_second_port(monkeypatch, plugged, found):
    monkeypatch.delenv("BACKLIT_PORT", raising=False)
    monkeypatch.setattr(ports.list_ports, "comports", lambda: plugged)
    assert ports.find_port().endswith(found)


@pytest.mark.parametrize(
    ("plugged", "message"),
    [
        ([], "none of the known boards is plugged in"),
        ([*LINUX, ftdi("other", None, "1-4:1.1")], "ttyUSB1, other"),
        ([*WINDOWS, ftdi("COM7", "ib9A"), ftdi("COM8", "ib9B")], "COM3, COM8"),
    ],
)
def test_no_port_is_guessed(monkeypatch, plugged, message):
    monkeypatch.delenv("BACKLIT_PORT", raising=False)
    monkeypatch.setattr(ports.list_ports, "comports", lambda: plugged)
    with pytest.raises(LinkError, match=message):
        ports.find_port()
