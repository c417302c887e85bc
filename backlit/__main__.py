"""The ``backlit`` command."""

import gc
import os
import signal
import sys

from .errors import INTERRUPTED


def _unwind(number: int, frame: object) -> None:
    # A closing terminal and its shell each send one, and the second would interrupt the clean-up.
    signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def main() -> None:
    # SIGTERM or a closed terminal unwinds like Ctrl-C, which removes partly written files.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _unwind)
    # The matrices are tiny, so more threads would only take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        gc.disable()  # imports create many long-lived objects and little garbage
        from .commands.cli import app  # slow enough for Ctrl-C to land in it

        gc.freeze()
        gc.enable()
        app(prog_name="backlit")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
