"""The ``backlit`` command."""

import gc
import os
import signal
import sys

from .errors import INTERRUPTED


def main() -> None:
    # A polite kill unwinds like Ctrl-C, so that half-written files are removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The matrices are tiny, so more threads would only take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        gc.disable()  # imports make much that lives on, and little garbage
        from .commands.cli import app  # slow enough for Ctrl-C to land in it

        gc.freeze()
        gc.enable()
        app(prog_name="backlit")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
