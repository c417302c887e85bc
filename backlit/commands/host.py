"""The commands that talk to a running controller."""

import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.live import Live
from rich.text import Text

from ..api.files import make_folder, unused_stem, write_files
from ..design.brightness import FULL_CODE, code_of
from ..design.extras import parse_brightness
from ..errors import InputError, printable
from ..host.client import Backlight
from ..host.views import record_csv, record_page, record_summary, status_line
from ..report.terminal import wrapped
from ..results.record import FlightRecord, Status
from .connection import Port, Timeout, connect
from .console import Json, finish, one_message, option, say
from .keys import HELP, VIRTUAL_HELP, Dimmer, keyboard

POLL_TIME = 0.25


def _save(record: FlightRecord, light: Backlight, out: Path, as_json: bool) -> dict[str, Any]:
    stem = unused_stem(out, record.fault)
    texts = {f"{stem}.html": record_page, f"{stem}.csv": record_csv}
    page, table = write_files(
        {name: view(record, light.units) for name, view in texts.items()}, out
    )
    summary = record_summary(record, light.units)
    say(f"{summary}\nPlot: {printable(str(page))}\nValues: {printable(str(table))}", [], as_json)
    words = {key: getattr(record, key) for key in ("fault", "cause", "check", "findings")}
    files = {"plot": str(page.absolute()), "csv": str(table.absolute())}
    return words | {"seconds": -record.times[0]} | files


def _watch(
    light: Backlight, console: Console, dimmer: Dimmer, *, once: bool, known: bool
) -> Status:
    """Polls until there is a fault to report. A record that is already ``known`` is ignored."""
    shown = ""
    with Live(console=console, auto_refresh=False, transient=True) as live:
        while True:
            status = light.status()
            line = status_line(status, light.units)
            ends = once or status.fault or (status.recorded_fault and not known)
            if ends or (line != shown and not console.is_terminal):
                console.print(Text(shown := line), soft_wrap=True)
            if ends:
                return status
            if console.is_terminal:
                live.update(Text(line), refresh=True)
            dimmer.wait(POLL_TIME, status)


def monitor(
    port: Port = None,
    once: Annotated[bool, option("--once", None, "Read once; do not wait for a fault.")] = False,
    clear: Annotated[
        bool, option("--clear", None, "Clear the flight record after saving it.")
    ] = False,
    out: Annotated[
        Path | None, option("--out", "DIR", "For the flight record. Default: build/records.")
    ] = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Show a running controller. After a fault, give its cause and plot the flight record."""
    folder, result = out or Path("build/records"), dict[str, Any](status=None, record=None)
    console = Console(file=sys.stderr if as_json else sys.stdout)
    with one_message(), connect(port, timeout) as light, keyboard(is_wanted=not once) as typed:
        dimmer = Dimmer(light, typed)
        if out:
            make_folder(out)  # refuses a bad folder before the wait
        say(f"{light.chip} on {printable(light.port)}", [], as_json)
        result["virtual"] = bool(light.virtual)
        if light.virtual:
            say("The lamp is virtual: it and its stage are inside the FPGA.", [], as_json)
        if dimmer.has_keys:
            say(wrapped(HELP + VIRTUAL_HELP * bool(light.virtual)), [], as_json)
        with suppress(KeyboardInterrupt):
            known = False
            while True:
                status = _watch(light, console, dimmer, once=once, known=known)
                result["status"] = asdict(status)
                record = None if known else light.record()
                known |= bool(status.recorded_fault)
                if record:
                    result["record"], known = _save(record, light, folder, as_json), not clear
                    if clear:
                        light.clear_record()
                    elif not status.fault:
                        say("That fault is over. With --clear, the next is recorded.", [], as_json)
                if status.fault and not (record and record.fault == status.fault):
                    now = f"Fault now, {status.fault}: {light.explain(status.fault)}"
                    say(wrapped(now), [], as_json)
                if once or status.fault:
                    break
    finish(result, as_json)


def brightness(
    level: Annotated[
        str,
        typer.Argument(metavar="LEVEL", help="Like 35%; or release, for the design's own source."),
    ],
    port: Port = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Set a running controller's brightness."""
    with one_message():
        try:
            share = parse_brightness(level)
        except ValueError as error:
            raise InputError(f"LEVEL: {error}") from None
        with connect(port, timeout) as light:
            if isinstance(share, str):
                light.release_brightness()
                code, done = None, "The design's own source sets the brightness again."
            else:
                light.set_brightness(share)
                code = code_of(share)
                done = f"Brightness {100 * code / FULL_CODE:.4g} %: code {code} of {FULL_CODE}."
            fault = light.status().fault
        say(
            done,
            [f"The controller is stopped by {fault}; see backlit monitor."] * bool(fault),
            as_json,
        )
        finish({"code": code, "fault": fault}, as_json)
