"""The simulator's side of ``runner.py``."""

import importlib
import pickle
from pathlib import Path

import cocotb

from .bench import Bench


@cocotb.test()
async def job(dut):
    module, name, parameters = pickle.loads(Path("job.pickle").read_bytes())
    await getattr(importlib.import_module(module), name).coroutine(Bench(dut), **parameters)
