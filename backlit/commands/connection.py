"""The flags that select a running controller's port."""

from typing import Annotated

from ..design.values import SECOND, parse_value
from ..errors import InputError
from ..host.client import Backlight
from .console import option

Port = Annotated[
    str | None,
    option(
        "--port",
        "PORT",
        "A serial port or socket://HOST:PORT. Default: BACKLIT_PORT, or the connected board.",
    ),
]
Timeout = Annotated[str | None, option("--timeout", "TIME", "Wait per reply. Default: 2 s.")]


def connect(port: str | None, timeout: str | None) -> Backlight:
    try:
        seconds = 2 if timeout is None else parse_value(timeout, SECOND, 0.05, 600)
    except ValueError as error:
        raise InputError(f"--timeout: {error}") from None
    return Backlight(port, timeout=seconds)
