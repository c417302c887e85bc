"""The ``backlit`` application, with every command."""

from importlib import metadata
from typing import Annotated

import typer

from . import build, describe, export, host, simulate, sweep, virtual
from .spelling import spell_plainly

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"backlit {metadata.version('backlit')}")
        raise typer.Exit


@app.callback()
def _backlit(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Open FPGA replacements for LCD backlight controller chips.

    Exit status: 0 on success, 1 when a check, the timing or a tool fails, 2 for bad input,
    3 when the design fails. A failing design is not built or flashed without --force.
    """
    spell_plainly()


for command in (
    describe.init,
    describe.info,
    simulate.sim,
    sweep.sweep,
    build.build,
    simulate.run,
    build.flash,
    export.export,
    export.circuit,
    describe.boards,
    host.monitor,
    host.brightness,
    virtual.virtual,
    virtual.selftest,
):
    app.command()(command)
