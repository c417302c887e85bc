"""The options, output and error handling that all commands share."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from backlit_boards.toolchain import BuildError
from backlit_sim.engine.tools import ToolError

from ..errors import INTERRUPTED, InputError, LinkError
from ..report.terminal import wrapped

FAILED, BAD_INPUT, NOT_SHOWN_TO_WORK = 1, 2, 3


def option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


Json = Annotated[bool, option("--json", None, "Print one JSON object; all else goes to stderr.")]


@contextmanager
def one_message() -> Iterator[None]:
    """Turns an expected error into one line on standard error, and an exit status."""
    try:
        yield
    except BrokenPipeError:
        raise
    except (InputError, ToolError, BuildError, LinkError, OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory; shorten the duration'}", file=sys.stderr)
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
    except KeyboardInterrupt:
        print("Interrupted. No file was left half-written.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None


def say(summary: str, warnings: list[str], as_json: bool) -> None:
    print(summary, file=sys.stderr if as_json else sys.stdout, flush=True)
    for warning in warnings:
        print(wrapped(warning, "warning: "), file=sys.stderr, flush=True)


def finish(result: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(result, indent=2), flush=True)
    if not result.get("passed", True):
        raise typer.Exit(FAILED)
