"""``monitor``'s keys."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ..host.client import Backlight
from ..results.record import Status

HELP = "Keys: + and - change the brightness, 0 to 9 set tens of %, f is full, r releases, q quits."
VIRTUAL_HELP = " o breaks the lamp, s shorts it, h halves the supply, c cuts it, n restores it."
_VIRTUAL = {"o": "open", "s": "short", "h": "sag", "c": "cut", "n": "restore"}

#: The levels that + and - step through. The eye needs smaller steps near dark.
LEVELS = (0, 0.001, 0.002, 0.005, 0.01, 0.02, *(each / 20 for each in range(1, 21)))
_DIRECT = {"f": 1.0, **{str(digit): digit / 10 for digit in range(10)}}

#: Waits for at most the given seconds, and returns what was typed.
Typed = Callable[[float], str]


def _nothing(seconds: float) -> str:
    time.sleep(seconds)
    return ""


@contextmanager
def keyboard(*, is_wanted: bool) -> Iterator[Typed]:
    """Reads keys without waiting for Enter, and only from a terminal in the foreground."""
    if not (is_wanted and sys.stdin and sys.stdin.isatty()):
        yield _nothing
    elif sys.platform == "win32":
        import msvcrt

        yield lambda seconds: msvcrt.getwch() if msvcrt.kbhit() else _nothing(seconds)
    else:
        with _terminal(sys.stdin.fileno()) as typed:
            yield typed


@contextmanager
def _terminal(number: int) -> Iterator[Typed]:
    import select
    import termios
    import tty

    def is_in_background() -> bool:
        """A background process that touches the terminal is stopped."""
        with suppress(OSError):
            return os.tcgetpgrp(number) != os.getpgrp()
        return False

    def typed(seconds: float) -> str:
        if not select.select([number], [], [], seconds)[0]:
            return ""
        data = b"" if is_in_background() else os.read(number, 64)
        return data.decode(errors="ignore") or _nothing(seconds)

    if is_in_background():
        yield _nothing
        return
    before = termios.tcgetattr(number)
    try:
        tty.setcbreak(number)
        yield typed
    finally:
        with suppress(termios.error):  # it may have been closed
            termios.tcsetattr(number, termios.TCSAFLUSH, before)


class Dimmer:
    """Handles the keys. It steps from the last level set, which a fade may not have reached."""

    def __init__(self, light: Backlight, typed: Typed) -> None:
        self._light, self._typed = light, typed
        self._asked: float | None = None
        self.has_keys = typed is not _nothing

    def wait(self, seconds: float, status: Status) -> None:
        """Acts on the keys of the next ``seconds``. Raises ``KeyboardInterrupt`` for q."""
        text = self._typed(seconds).replace("\x1b[A", "+").replace("\x1b[B", "-")
        # Drop any other escape sequence, whose digits would be taken for a brightness.
        for key in text.partition("\x1b")[0].lower():
            if key == "q":
                raise KeyboardInterrupt
            if key == "r":
                self._asked = None
                self._light.release_brightness()
            elif key in _VIRTUAL and self._light.virtual:
                self._light.virtual.do(_VIRTUAL[key])
            elif (level := self._level(key, status)) is not None:
                self._asked = level
                self._light.set_brightness(level)

    def _level(self, key: str, status: Status) -> float | None:
        # The level is unknown while the pins control the brightness.
        now = next(each for each in (self._asked, status.brightness, 0.5) if each is not None)
        if key in "+=":
            return min((each for each in LEVELS if each > now + 1e-4), default=1)
        if key in "-_":
            return max((each for each in LEVELS if each < now - 1e-4), default=0)
        return _DIRECT.get(key)
