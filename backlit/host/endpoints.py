"""What a client opens in place of a board's serial port. Nothing here ever waits for one."""

import os
import socket
from abc import ABC, abstractmethod
from contextlib import suppress

from ..errors import InputError

#: In one read, so that an endless flood does not stop the simulation.
MOST_BYTES = 2**20


class Endpoint(ABC):
    #: As pyserial takes it.
    port: str

    def read(self) -> bytes:
        """All that has come."""
        data = bytearray()
        while len(data) < MOST_BYTES and (more := self._read()):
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
            return os.read(self._ours, MOST_BYTES)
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
            if data := self._client.recv(MOST_BYTES):
                self._has_asked = True
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._hang_up()
        return b""

    def write(self, data: bytes) -> None:
        if self._client and self._has_asked:  # or else it is the answer to the client before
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
