"""The simulator's side of ``runner.py``."""

import ctypes
import importlib
import os
import pickle
import tempfile
import traceback
from multiprocessing.connection import Connection

import cocotb
from cocotb.triggers import Timer

from backlit_sim.kit import Bench

from .. import verdicts


async def run(dut, job, coroutine, result):
    """Ends the process. ``result`` stays empty unless the bench passes."""
    try:
        await Timer(1, "ps")  # Icarus has no initial values until time zero has run
        await coroutine(Bench(dut), **job.parameters)
    except Exception:
        os.write(1, traceback.format_exc().encode())
    else:
        if job.coverage_file:
            ctypes.CDLL(None).write_coverage(job.coverage_file.encode())
        os.write(result.fileno(), pickle.dumps(verdicts.evidence))
    os._exit(0)


@cocotb.test()
async def serve(dut):
    pipe = Connection(int(os.environ["BENCH_PIPE"]))
    while True:
        job = pipe.recv()
        coroutine = getattr(importlib.import_module(job.module), job.name).coroutine
        with tempfile.TemporaryFile() as result:
            if not (child := os.fork()):
                await run(dut, job, coroutine, result)
            os.waitpid(child, 0)
            result.seek(0)
            data = result.read()
        pipe.send(pickle.loads(data) if data else None)
