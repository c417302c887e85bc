"""Turns a coroutine into a pytest test that runs it under cocotb on Verilator."""

import inspect
import pickle
import tempfile
from pathlib import Path

from cocotb_tools import config
from cocotb_tools.runner import get_results, get_runner

from backlit_sim.engine.model import compile_model


def executable(component):
    """Built through the engine's cache, so that benches share Verilator's runtime."""
    main = (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text()
    ports_only = '`verilator_config\npublic_flat_rw -module "top" -var "*"\n'
    return compile_model(
        component,
        "top",
        {"main.cpp": main, "ports.vlt": ports_only},
        verilator=["--vpi", "--timescale", "1ps/1ps", "ports.vlt"],
        runtime=["verilated_vpi.cpp", "verilated_dpi.cpp"],
        flags=["-DVM_VPI=1"],
        link=[
            *("-rdynamic", f"-L{config.libs_dir}", f"-Wl,-rpath,{config.libs_dir}"),
            "-lcocotbvpi_verilator",
        ],
    )


def cocotb_bench(make_component):
    """The coroutine gets a ``Bench`` and the test's parameters; the factory those that it names."""

    def decorate(coroutine):
        def test(**parameters):
            wanted = inspect.signature(make_component).parameters
            component = make_component(**{k: v for k, v in parameters.items() if k in wanted})
            with tempfile.TemporaryDirectory() as name:
                folder = Path(name)
                (folder / "top").symlink_to(executable(component))
                job = (coroutine.__module__, coroutine.__name__, parameters)
                (folder / "job.pickle").write_bytes(pickle.dumps(job))
                results = get_runner("verilator").test(
                    test_module="tests.hdl.entry",
                    hdl_toplevel="top",
                    hdl_toplevel_lang="verilog",
                    build_dir=folder,
                    results_xml=str(folder / "results.xml"),
                )
                assert get_results(results) == (1, 0)

        signature = inspect.signature(coroutine)
        test.__signature__ = signature.replace(parameters=list(signature.parameters.values())[1:])
        test.coroutine = coroutine
        return test

    return decorate
