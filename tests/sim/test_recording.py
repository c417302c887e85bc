"""Reading a recording does not change it, even while views of its arrays are still alive."""

import sys
from contextlib import contextmanager
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

from backlit.simulation import simulate
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.stepping import Chunk

from ..designs import sp5000

NO_BINS = np.zeros(0, [("end", np.int64)])


def recording_of_a_gate():
    """Its clock is 1 Hz, so that ticks are seconds."""
    plant = SimpleNamespace(records_switching=False)
    return Recording(SimpleNamespace(fields={"gate": (0, 1)}, bin=NO_BINS.dtype, plant=plant), 1)


def add_edges(recording, ticks):
    changes = {"gate": (np.array(ticks, np.int64), None)}
    recording.add(Chunk(0, 100, changes, NO_BINS, None, None))


@contextmanager
def every_frame_held():
    """As Dask's profiler holds a few. A frame keeps its locals, and so its views of arrays."""
    frames, before = set(), sys.getprofile()
    sys.setprofile(lambda frame, event, argument: frames.add(frame))
    try:
        yield
    finally:
        sys.setprofile(before)


@pytest.mark.parametrize(
    ("chunks", "edges"),
    [
        ([], []),
        ([[3]], [3, inf]),
        ([[3], [], []], [3, inf]),
        ([[3], [5]], [3, 5]),
        ([[3], [5, 8]], [3, 5, 8, inf]),
        ([[], [3, 5], [8], [], [9]], [3, 5, 8, 9]),
    ],
)
def test_a_port_that_is_high_between_chunks_falls_only_at_its_next_edge(chunks, edges):
    recording = recording_of_a_gate()
    for ticks in chunks:
        add_edges(recording, ticks)
        assert len(recording.logic()["gate"].edges) % 2 == 0
    assert recording.logic()["gate"].edges.tolist() == edges
    assert recording.level("gate").times.tolist() == [0, *(at for at in edges if at < inf)]


def test_a_copy_stays_as_it_was_while_the_recording_grows():
    recording = recording_of_a_gate()
    add_edges(recording, [3])
    earlier = recording.so_far().logic()["gate"]
    add_edges(recording, [5])
    assert earlier.edges.tolist() == [3, inf]
    assert recording.logic()["gate"].edges.tolist() == [3, 5]


def test_a_port_that_ends_high_can_be_read_under_a_profiler():
    recording = recording_of_a_gate()
    add_edges(recording, [3])
    with every_frame_held():
        level, logic = recording.level("gate"), recording.logic()["gate"]
    assert level.values.tolist() == [0, 1]
    assert logic.edges.tolist() == [3, inf]


def test_a_run_that_latches_gives_the_same_under_a_profiler():
    """The SP5000's ``fault`` has one bit, and is read both as a level and as logic."""
    design = sp5000(duration="auto", lamp={"strike_voltage": 2000})
    plain = simulate(design).as_json()
    with every_frame_held():
        profiled = simulate(design).as_json()
    assert plain["fault"] == "open_lamp"
    assert profiled | {"wall_seconds": 0} == plain | {"wall_seconds": 0}
