"""``sim --serve``, for the tests of its clients."""

import json
import signal
import subprocess
import time
from contextlib import contextmanager

from ...command import COMMAND

HOST = "extras.host=true"

#: A timeout in seconds, long because the simulation shares its cores with other tests.
PATIENT = 30


@contextmanager
def served(path, *options):
    command = [*COMMAND, "sim", path, "--json", *options]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield json.loads("".join(process.stdout.readline() for _ in range(3)))["port"], process
        finally:
            process.send_signal(signal.SIGINT)
            errors = process.communicate()[1]
        assert process.returncode in (0, -signal.SIGKILL), errors


def wait_for(light, condition):
    deadline = time.monotonic() + 4 * PATIENT
    while not condition(status := light.status()):
        assert time.monotonic() < deadline, status
    return status
