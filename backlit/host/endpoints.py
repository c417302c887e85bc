"""Non-blocking stand-ins for a board's serial port: a pseudo-terminal and a loopback socket."""

import os
import socket
from abc import ABC, abstractmethod
from contextlib import suppress

from ..errors import InputError

#: The limit for one read, so that a flood of input cannot stall the simulation.
_MAX_BYTES = 2**20


class Endpoint(ABC):
    #: The port's name or URL, for pyserial.
    port: str

    def read(self) -> bytes:
        """The bytes received so far."""
        data = bytearray()
        while len(data) < _MAX_BYTES and (more := self._read()):
            data += more
        return bytes(data)

    @abstractmethod
    def _read(self) -> bytes: ...

    @abstractmethod
    def write(self, data: bytes) -> None:
        """What nobody reads is lost, as on a wire."""

    @abstractmethod
    def close(self) -> None: ...


class PseudoTerminal(Endpoint):
    def __init__(self) -> None:
        import tty  # not on Windows

        # The client's end stays open here too, so that clients may come and go.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)

    def _read(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self._ours, _MAX_BYTES)
        return b""

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._ours, data)

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class Loopback(Endpoint):
    """Reachable from this machine only. Clients are served one after another."""

    def __init__(self, number: int) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", number))
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise InputError(f"--listen: cannot use port {number}: {cause}") from None
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self._has_asked = False
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def _read(self) -> bytes:
        try:
            if not self._client:
                self._client, self._has_asked = self._listener.accept()[0], False
                self._client.setblocking(False)
            if data := self._client.recv(_MAX_BYTES):
                self._has_asked = True
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._hang_up()
        return b""

    def write(self, data: bytes) -> None:
        if self._client and self._has_asked:  # otherwise it is the reply to the previous client
            with suppress(OSError):
                self._client.send(data)

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def close(self) -> None:
        self._hang_up()
        self._listener.close()


def open_endpoint(listen: int | None) -> Endpoint:
    if listen is None and hasattr(os, "openpty"):
        return PseudoTerminal()
    return Loopback(listen or 0)
