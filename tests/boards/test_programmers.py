"""Flashing, against stand-ins that print and exit as the real programmers do."""

import sys
from pathlib import Path
from pkgutil import resolve_name
from types import SimpleNamespace

import libusb_package
import pytest
import usb.core
import usb.util
from serial.tools import list_ports
from typer.testing import CliRunner

from backlit.commands import build
from backlit.commands.cli import app
from backlit_boards import programmer
from backlit_boards.boards import BOARDS
from backlit_boards.toolchain import BuildError

from ..designs import MONITOR
from . import transcripts as said


def board(platform, name=None):
    platform = resolve_name(f"amaranth_boards.{platform}")
    name = name or programmer.programmer_of(platform)
    return SimpleNamespace(name="board", platform=platform, programmer=name)


BREAKER, SUGAR = BOARDS["icebreaker"], BOARDS["icesugar"]
TINY = board("tinyfpga_bx:TinyFPGABXPlatform")
BITSY = board("icebreaker_bitsy:ICEBreakerBitsyPlatform")
BARE = "upduino_v1:UpduinoV1Platform"
OWN_DFU = board(BARE, "dfu-util")
FILE = Path("/a folder/top.bin")


class Plugged(list):
    """A device as pyusb has it, and as pyserial has its port."""

    product = "Board"

    def __init__(self, ids, port, serial=None, dfu_protocol=None):
        self.vid, self.pid = self.idVendor, self.idProduct = divmod(ids, 0x10000)
        self.bus, self.address, self.port_numbers = 1, port + 10, (4, port)
        self.device, self.location = f"/dev/ttyACM{port}", f"1-4.{port}:1.0"
        self._serial = serial
        kind = {"bInterfaceClass": 0xFE, "bInterfaceSubClass": 1}
        self.append([SimpleNamespace(**kind, bInterfaceProtocol=dfu_protocol)])

    @property
    def serial_number(self):
        if isinstance(self._serial, Exception):
            raise self._serial
        return self._serial


FTDIS = [Plugged(0x0403_6010, 1, "same"), Plugged(0x0403_6010, 2, "same")]
UPDUINO = Plugged(0x0403_6014, 3, "own number")
FORBIDDEN = Plugged(0x0403_6010, 4, ValueError("The device has no langid"))
SUGARS = [Plugged(0x1D50_602B, port) for port in (1, 2)]
TINIES = [Plugged(0x1D50_6130, 1), Plugged(0x1209_2100, 2)]
BITSIES = [Plugged(0x1D50_6146, port, dfu_protocol=2) for port in (1, 2)]
WEBCAM = Plugged(0x04F2_B604, 5, dfu_protocol=1)


@pytest.fixture(autouse=True)
def plugged(monkeypatch):
    devices = []
    monkeypatch.setattr(libusb_package, "find", lambda find_all: iter(devices))
    monkeypatch.setattr(usb.util, "dispose_resources", lambda _: None)
    monkeypatch.setattr(list_ports, "comports", lambda: devices)
    return devices


@pytest.fixture
def install(tmp_path, monkeypatch):
    def write(name, body):
        (tmp_path / name).write_text(f"#!{sys.executable}\n{body}")
        (tmp_path / name).chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path))

    return write


@pytest.mark.parametrize(
    ("target", "devices", "named", "words"),
    [
        (BOARDS["hx8k"], [], None, ["iceprog"]),
        (BREAKER, [FTDIS[0], SUGARS[1], WEBCAM], None, ["iceprog"]),
        (BREAKER, FTDIS, "1-4.2", ["iceprog", "-d", "d:001/012"]),
        (BREAKER, [*FTDIS, FORBIDDEN, UPDUINO], "own number", ["iceprog", "-d", "d:001/013"]),
        (BREAKER, FTDIS, "s:0x0403:0x6011:a -S", ["iceprog", "-d", "s:0x0403:0x6011:a -S"]),
        (SUGAR, SUGARS[:1], "1-4.1", ["icesprog"]),
        (TINY, TINIES[:1], None, ["tinyprog", "-p"]),
        (TINY, TINIES, "1-4.2", ["tinyprog", "-c", "/dev/ttyACM2", "-p"]),
        (board(BARE, "tinyprog"), [], "COM3", ["tinyprog", "-c", "COM3", "-p"]),
        (BITSY, [WEBCAM], None, ["dfu-util", "-d", ",1d50:6146", "-a", "0", "-R", "-D"]),
        (OWN_DFU, BITSIES, "1-4.2", ["dfu-util", "-p", "1-4.2", "-a", "0", "-R", "-D"]),
    ],
)
def test_the_command_writes_the_flash_of_the_chosen_board(plugged, target, devices, named, words):
    plugged += devices
    assert programmer.command(target, FILE, named) == [*words, str(FILE)]


@pytest.mark.parametrize(
    ("target", "devices", "named", "message"),
    [
        (BREAKER, FTDIS, None, "2 USB devices could be.*1-4.1  0403:6010.*1-4.2  0403:6010"),
        (BREAKER, [FORBIDDEN, UPDUINO], None, "6014.*own number.*6010.*no serial number"),
        (BREAKER, FTDIS, "same", "2 USB devices match"),
        (BREAKER, FTDIS, "s:0x0403:0x6010:same", "2 USB devices match"),
        (BREAKER, FTDIS, "i:0x0403:0x6010", "2 USB devices match"),
        (BREAKER, FTDIS[:1], "1-4.2", "is no board.*1-4.1"),
        (BREAKER, [FORBIDDEN], "", "is no board"),
        (BREAKER, [], "-S", "is no board.*None is plugged in"),
        (SUGAR, SUGARS, "1-4.1", "cannot be told which.*Unplug all but one"),
        (TINY, TINIES, None, "ttyACM1.*ttyACM2"),
        (BITSY, BITSIES, None, "2 USB devices could be"),
        (OWN_DFU, BITSIES[:1], None, "would write any device.*1d50:6146"),
        (OWN_DFU, [WEBCAM], "1-4.5", "is no board"),
        (board(BARE), [], None, f"no programmer.*yourself with {FILE}"),
        (board("blackice_ii:BlackIceIIPlatform"), [], None, f"`cp '{FILE}' /dev/ttyACM0`"),
    ],
)
def test_no_board_is_guessed(plugged, target, devices, named, message):
    plugged += devices
    with pytest.raises(BuildError, match=f"(?s){message}"):
        programmer.command(target, FILE, named)


def last_line(value):
    return value.strip().rpartition("\n")[2][:30] if isinstance(value, str) else None


@pytest.fixture
def replay(plugged, install):
    plugged += [UPDUINO, TINIES[0], BITSIES[0]]

    def run(target, transcript, status):
        install(target.programmer, f"print({transcript!r}); raise SystemExit({status})")
        return programmer.program(target, programmer.command(target, FILE))

    return run


@pytest.mark.parametrize(
    ("target", "transcript", "status", "warnings"),
    [
        (BREAKER, said.iceprog(), 0, []),
        (BREAKER, said.iceprog(extra=said.ICEPROG_LONG_ID), 0, []),
        (BREAKER, said.iceprog(in_reset="high"), 0, ["cannot see whether the FPGA started"]),
        (TINY, said.tinyprog("Success!"), 0, []),
        (TINY, said.tinyprog("Success!") + said.TINYPROG_LOST_PORT, 1, ["disconnected before"]),
        (BITSY, said.dfu_util(), 0, ["does not read"]),
        (
            BITSY,
            said.dfu_util(extra="dfu-util: can't detach\n"),
            251,
            ["disconnected", "does not read"],
        ),
    ],
    ids=last_line,
)
def test_a_good_run_warns_of_what_it_could_not_verify(replay, target, transcript, status, warnings):
    for doubt, warning in zip(warnings, replay(target, transcript, status), strict=True):
        assert doubt in warning


@pytest.mark.parametrize(
    ("target", "transcript", "status", "message"),
    [
        (BREAKER, said.iceprog(at_end="low"), 0, "cdone: low.*the FPGA did not start"),
        (BREAKER, said.ICEPROG_DIFFERS, 3, "reading..\n  Found difference"),
        (BREAKER, "", 0, "cable"),
        (TINY, said.tinyprog("Failure!"), 1, "program\n  Failure!"),
        (BITSY, said.DFU_START + said.DFU_ERROR, 74, "unable to write memory"),
        (BITSY, said.dfu_util(said.DFU_ERROR), 0, "unable to write memory"),
    ],
    ids=last_line,
)
def test_a_bad_run_is_a_failure_whatever_its_status(replay, target, transcript, status, message):
    with pytest.raises(BuildError, match=f"(?s){message}") as failure:
        replay(target, transcript, status)
    assert "Keep the power stage off" in str(failure.value)


def test_a_board_that_could_not_be_counted_is_flashed_with_a_warning(replay, monkeypatch):
    def find(find_all):
        raise usb.core.NoBackendError

    monkeypatch.setattr(libusb_package, "find", find)
    assert "could not see" in str(*replay(BREAKER, said.iceprog(), 0))


def test_flash_refuses_two_boards_and_programs_the_one_named(plugged, install, monkeypatch):
    def flash(*words):
        return CliRunner().invoke(app, ["flash", str(MONITOR), "--force", *words])

    plugged += FTDIS
    install("iceprog", f"import sys; 'd:001/012' in sys.argv and print({said.iceprog('high')!r})")
    monkeypatch.setattr(build, "bitstream_is_current", lambda *_: True)
    refused = flash("--dry-run")
    assert refused.exit_code == 1 and "--device 1-4.1" in refused.output
    assert '"d:001/011"' in flash("--device", "1-4.1", "--dry-run", "--json").output
    done = flash("--device", "1-4.2")
    assert done.exit_code == 0 and "CDONE read high" in done.output

    install("iceprog", "import os, time; os.kill(os.getppid(), 2); time.sleep(5)")
    stopped = flash("--device", "1-4.2")
    assert stopped.exit_code == 130 and "may be half-written" in stopped.output


ICESPROG = """
import pathlib, sys
flash, file = pathlib.Path(__file__).with_name("flash"), pathlib.Path(sys.argv[-1])
if "-r" in sys.argv:
    {reads} and file.write_bytes(flash.read_bytes()[: int(sys.argv[sys.argv.index("-l") + 1])])
else:
    print({says!r}, file=sys.stderr)
    flash.write_bytes({stores} + bytes(4096))
print(*(f"write 0x{{n:08x}}" for n in range(30)), "done", sep="\\n")
"""


@pytest.fixture
def flash(tmp_path, install):
    def run(says="", stores="file.read_bytes()", reads=True):
        install("icesprog", ICESPROG.format(says=says, stores=stores, reads=reads))
        (tmp_path / "failed.bin").write_bytes(b"bitstream")
        programmer.program(SUGAR, programmer.command(SUGAR, tmp_path / "failed.bin"))
        return (tmp_path / "flash").read_bytes()

    return run


def test_a_flash_that_reads_back_is_done_whatever_its_file_is_called(flash, tmp_path):
    assert flash(says=f"writing {tmp_path / 'failed.bin'}").startswith(b"bitstream")


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"says": "iCELink CMD_FLASH_TRANSACTION_END failed."}, "TRANSACTION_END failed"),
        ({"says": " icelink_ram_write 0x1000 failed."}, "0x1000 failed"),
        ({"says": "error writing data: (null)"}, "error writing data"),
        ({"says": "iCELink open fail!"}, "open fail"),
        ({"stores": "b'bitstreaM'"}, "does not read back as written, from byte 8 of 9"),
        ({"reads": False}, "does not read back as written, from byte 0"),
    ],
)
def test_a_bad_flash_with_status_0_is_a_failure(flash, how, message):
    with pytest.raises(BuildError, match=f"(?s){message}.*Keep the power stage off"):
        flash(**how)


def test_a_platform_names_its_programmer_whatever_the_environment(monkeypatch):
    monkeypatch.setenv("ICEPROG", "another")
    assert board("upduino_v3:UpduinoV3Platform").programmer == "iceprog"
