"""A protocol monitor for the host link (XT-01 to XT-04)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..signals import Level, Logic, first_from
from ..trace import Trace
from ..verdict import Verdict
from .modbus import Response, required_response, with_crc
from .record import Record
from .registers import COMMAND, SET_BRIGHTNESS, RegisterMap

BIT, SILENCE = 1 / 115_200, 1.7e-3
RELEASE, CLEAR = 1, 2

#: The timing tolerance, either way, of a request's effect after its closing silence.
ANSWER_TIME = 10e-6


@dataclass(frozen=True)
class Frame:
    """Bytes between two silences. ``well_framed`` is false if a start or stop bit was wrong."""

    start: float
    end: float
    data: bytes
    well_framed: bool

    @property
    def is_valid(self) -> bool:
        return self.well_framed and len(self.data) > 2 and with_crc(self.data[:-2]) == self.data


def frames(line: Logic, start: float, end: float) -> Iterator[Frame]:
    low, middles = (~line).between(start, end), (np.arange(10) + 0.5) * BIT
    at = float(low.next_high(start))
    while at < math.inf:
        first, last, data, well_framed = at, at, bytearray(), True
        while at < last + SILENCE:
            bits = line.at(at + middles)
            last = at + middles[0 if bits[0] else -1]
            well_framed &= bool(bits[-1] and not bits[0])
            data += np.packbits(bits[1:9], bitorder="little").tobytes()
            at = float(low.next_high(last))
        yield Frame(first, last, bytes(data), well_framed)


class Link:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._received = list(frames(trace.logic["uart_rx"], 0, trace.duration))

    @cached_property
    def requests(self) -> list[tuple[float, Response]]:
        """When each valid request takes effect, and the response that it requires."""
        return [
            (each.end + SILENCE, found)
            for each in self._received
            if each.is_valid
            and (found := required_response(each.data[:-2]))
            and each.end + SILENCE < self._trace.duration
        ]

    def _commanded(self, bit: int) -> list[float]:
        return [at for at, each in self.requests if each.writes.get(COMMAND, 0) & bit]

    @property
    def levels(self) -> list[tuple[float, float]]:
        """Each time that the host sets the brightness, and the code; NaN where it releases it."""
        codes: dict[float, float] = {
            at: each.writes[SET_BRIGHTNESS]
            for at, each in self.requests
            if SET_BRIGHTNESS in each.writes
        }
        return sorted((codes | dict.fromkeys(self._commanded(RELEASE), math.nan)).items())

    def judge(self, registers: RegisterMap, verdict: Verdict) -> None:
        trace, wrong, reads = self._trace, [], 0
        wrong_words: list[float] = []
        held = Level.from_steps([(0, 0), *((at, code >= 0) for at, code in self.levels)])
        record = Record(trace, registers.faults, np.array(self._commanded(CLEAR)))
        answers = list(frames(trace.logic["uart_tx"], trace.clock, trace.duration))
        starts, solicited = np.array([each.start for each in answers]), set()
        asked = [(at, each) for at, each in self.requests if each.header]
        for at, request in asked:
            start = first_from(starts, at - ANSWER_TIME)
            if start > at + ANSWER_TIME:
                wrong += [at] if at + ANSWER_TIME < trace.duration else []
                continue
            solicited.add(start)
            answer = answers[int(starts.searchsorted(start))]
            cut = answer.end + 2 * BIT > trace.duration
            if not cut and not (answer.is_valid and request.matches(answer.data)):
                wrong.append(at)
            elif not cut and request.reads:
                reads += 1
                words = _words(answer, request.reads.start)
                wrong_words += list(registers.wrong(trace, held, record, words))
        if reads:
            what = "The constants, and each slot's status and readings, are true"
            verdict.none_of("XT-04", what, np.array(wrong_words), reads, "answers")
        if asked:
            what = "Each request is answered after its silence, in the right format"
            verdict.none_of("XT-01", what, np.array(wrong), len(asked), "requests")
        stray = np.array([each for each in starts if each not in solicited])
        if others := len(self._received) - len(asked) + len(stray):
            verdict.none_of("XT-02", "Nothing else is answered", stray, others, "other frames")


def _words(answer: Frame, first: int) -> dict[int, tuple[float, int]]:
    """The words of the answer to a read, by address: when each was sent, and its value."""
    values = np.frombuffer(answer.data[3:-2], ">u2").tolist()
    byte = (answer.end + BIT / 2 - answer.start) / len(answer.data)
    return {first + n: (answer.start + (3 + 2 * n) * byte, each) for n, each in enumerate(values)}
