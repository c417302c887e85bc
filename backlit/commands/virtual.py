"""The commands for a board whose stage is inside the FPGA."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..api.files import make_folder, unused_stem, write_files
from ..errors import LinkError, printable
from ..host.client import Backlight
from ..host.selftest import SelfTest, outcome_line, result_text
from ..host.virtual_stage import ACTIONS, VirtualStage, known_action
from .connection import Port, Timeout, connect
from .console import Json, finish, one_message, option, say


def _stage_of(light: Backlight) -> VirtualStage:
    if not light.virtual:
        raise LinkError(
            f"the {light.chip} on {printable(light.port)} drives a real stage, so nothing was "
            f"changed. This needs a bitstream from `backlit flash DESIGN --virtual`."
        )
    return light.virtual


def virtual(
    action: Annotated[str, typer.Argument(metavar="ACTION", help=f"{', '.join(ACTIONS)}.")],
    port: Port = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Open, short or repair a virtual lamp, drop its supply, or restart it."""
    with one_message():
        action = known_action(action)
        with connect(port, timeout) as light:
            say(_stage_of(light).do(action), [], as_json)
        finish({"action": action}, as_json)


def selftest(
    port: Port = None,
    out: Annotated[
        Path | None, option("--out", "DIR", "For the result. Default: build/records.")
    ] = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Strike, dim, break and restart a virtual lamp, and save the readings."""
    folder, outcomes = out or Path("build/records"), []
    with one_message(), connect(port, timeout) as light:
        test = SelfTest(light, _stage_of(light))
        make_folder(folder)
        say(f"{light.chip} on {printable(light.port)}, with a virtual lamp", [], as_json)
        for outcome in test.run():
            outcomes.append(outcome)
            say(outcome_line(outcome), [], as_json)
        name = unused_stem(folder, "selftest") + ".txt"
        (path,) = write_files({name: result_text(light, outcomes)}, folder)
    passed = all(each.passed for each in outcomes)
    verdict = "passed" if passed else "FAILED"
    say(f"Result: {printable(str(path))}\nThe self-test {verdict}.", [], as_json)
    steps = [asdict(each) for each in outcomes]
    finish({"passed": passed, "steps": steps, "result": str(path.absolute())}, as_json)
