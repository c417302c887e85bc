"""Keeps what the engine records, so that a changed golden model need only judge it again."""

import pickle
import zlib
from contextlib import suppress

from backlit.chips.registry import family_of
from backlit.simulation.run import engine_for, judged, silent, simulate
from backlit_sim.engine.recording import Recording

from . import ledger
from .sources import fingerprint


def simulate_once(design):
    """As ``simulate``, for a design with a duration."""
    assert design.sheet.duration, "or the review would decide where the recording ends"
    scenario = family_of(design).model.scenario(design)
    run = engine_for(design, scenario, silent).fingerprint(scenario)
    path = ledger.FOLDER / "recordings" / fingerprint(Recording.__module__) / run[:32]
    with suppress(FileNotFoundError, zlib.error):  # it may have been cut short
        return judged(design, scenario, *pickle.loads(zlib.decompress(path.read_bytes())))
    result = simulate(design)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(zlib.compress(pickle.dumps((result.recording, result.closeups)), level=1))
    return result
