"""The ``backlit`` command."""

import signal
import sys

INTERRUPTED = 130


def main() -> None:
    # A polite kill unwinds like Ctrl-C, so that half-written files are removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from .cli import app  # slow enough for Ctrl-C to land in it

        app(prog_name="backlit")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
