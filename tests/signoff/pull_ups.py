"""The pull-ups in a bitstream, which IceStorm's Verilog leaves out."""

import importlib
import shutil
import sys
from pathlib import Path
from unittest.mock import patch


def pulled_up(asc, package):
    """The package pins whose pull-up is on. IceStorm's library lies beside its scripts."""
    folder = Path(shutil.which("icebox_vlog")).resolve().parent
    with patch.object(sys, "path", [*sys.path, str(folder)]):
        icebox = importlib.import_module("icebox")
    chip = icebox.iceconfig()
    chip.read_file(asc)
    # A pad's resistor may be set in another tile than its logic.
    controls = {each[:3]: each[3:] for each in chip.ieren_db()}

    def is_off(x, y, number):
        (bits,) = (
            each[0] for each in chip.tile_db(x, y) if each[1:] == ["IoCtrl", f"REN_{number}"]
        )
        return icebox.tileconfig(chip.tile(x, y)).match(bits)

    return {pin for pin, *place in chip.pinloc_db(package) if not is_off(*controls[tuple(place)])}
