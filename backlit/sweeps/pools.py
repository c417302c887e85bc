"""Where work runs: on this machine's cores, or on a Dask cluster."""

import signal
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol

from backlit_sim.engine.tools import ToolError

from ..errors import InputError, printable, quoted
from .version import version

#: Timeouts in seconds: for the scheduler's first and later replies, for the first worker to join,
#: and for another to join after all have died.
CONNECT_TIMEOUT, REPLY_TIMEOUT, FIRST_JOIN_TIMEOUT, REJOIN_TIMEOUT = 5, 60, 10, 60


class Pool(Protocol):
    def width(self) -> int:
        """How many tasks it can run at once. Raises ``ToolError`` if it can run none."""

    def submit(self, work: Callable[[Any], Any], task: Any) -> "Future[Any]": ...

    def result(self, future: "Future[Any]") -> Any: ...

    def close(self) -> None:
        """Cancels all unfinished tasks."""


class LocalPool:
    def __init__(self, jobs: int | None, tasks: int) -> None:
        # Unlike the standard pool, it does not run a user's script again in each worker.
        import loky

        self._width = min(jobs or loky.cpu_count(), tasks)
        self._broken = loky.BrokenProcessPool
        self._executor = loky.ProcessPoolExecutor(
            self._width,
            timeout=30,  # so that the workers of a process that was killed end too
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),  # the parent handles Ctrl-C
            env={"OPENBLAS_NUM_THREADS": "1"},
        )

    def width(self) -> int:
        return self._width

    def submit(self, work: Callable[[Any], Any], task: Any) -> "Future[Any]":
        try:
            return self._executor.submit(work, task)
        except self._broken as error:
            raise self._died() from error

    def result(self, future: "Future[Any]") -> Any:
        try:
            return future.result()
        except self._broken as error:
            raise self._died() from error

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)

    @staticmethod
    def _died() -> ToolError:
        return ToolError("a worker process died; if memory ran out, give fewer --jobs")


def _version_mismatch(worker: str, theirs: object, ours: str) -> ToolError:
    has = f"Backlit {theirs}" if isinstance(theirs, str) else "no Backlit that can sweep"
    return ToolError(f"{worker} has {has}, and this is {ours}; install the same on every machine")


def _checked(ours: str, work: Callable[[Any], Any], task: Any) -> Any:
    """A worker may join after the cluster was asked for its versions."""
    if version() != ours:
        raise _version_mismatch("a worker", version(), ours)
    return work(task)


class Cluster:
    """Dask runs the tasks of a worker that dies again, and gives each task's result once."""

    def __init__(self, address: str, jobs: int | None) -> None:
        try:
            import distributed
        except ImportError:
            raise ToolError(
                "a cluster needs Dask: pip install '.[dask]', in Backlit's folder"
            ) from None
        self._jobs, self._name = jobs, f"the scheduler at {printable(address)}"
        try:
            distributed.comm.get_address_host_port(address)
        except (ValueError, NotImplementedError):
            raise InputError(
                f"--scheduler: {quoted(address)} is not an address like tcp://HOST:8786"
            ) from None
        try:
            self._client: Any = distributed.Client(
                address, timeout=CONNECT_TIMEOUT, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise ToolError(
                f"{self._name} does not answer; is `dask scheduler` running?"
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self._workers: set[str] = set()
        self._deadline = time.monotonic() + FIRST_JOIN_TIMEOUT

    def width(self) -> int:
        while not (threads := self._ask(self._client.nthreads, callback_timeout=REPLY_TIMEOUT)):
            if time.monotonic() > self._deadline:
                raise ToolError(f"{self._name} has no workers; start them with `dask worker`")
            time.sleep(0.2)
        self._deadline = time.monotonic() + REJOIN_TIMEOUT
        if new := sorted(threads.keys() - self._workers):
            self._workers.update(new)
            versions = self._ask(self._client.run, version, workers=new, on_error="return")
            for worker, theirs in versions.items():
                has_died = isinstance(theirs, OSError)
                if theirs != version() and not has_died:
                    raise _version_mismatch(f"the worker at {worker}", theirs, version())
        return min(sum(threads.values()), self._jobs or 2**30)

    def _ask(self, question: Callable[..., Any], *words: Any, **options: Any) -> Any:
        try:
            if self._client.status == "running":
                return question(*words, **options)
        except OSError:
            pass
        raise ToolError(f"{self._name} was lost")

    def submit(self, work: Callable[[Any], Any], task: Any) -> "Future[Any]":
        return self._ask(self._executor.submit, _checked, version(), work, task)

    def result(self, future: "Future[Any]") -> Any:
        from distributed import KilledWorker

        if future.cancelled():
            raise ToolError(f"{self._name} was lost")
        try:
            return future.result()
        except KilledWorker as error:
            raise ToolError("several workers died on the same task; see their logs") from error
        except ImportError as error:
            raise _version_mismatch("the scheduler or a worker", error, version()) from error

    def close(self) -> None:
        self._client.close(timeout=CONNECT_TIMEOUT)
