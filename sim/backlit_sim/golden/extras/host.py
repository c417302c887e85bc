"""A protocol monitor for the host link (XT-01 to XT-04)."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..signals import Level, Logic, first_from
from ..trace import Trace
from ..verdict import Verdict
from .registers import COMMAND, SET_BRIGHTNESS, RegisterMap

BIT, SILENCE = 1 / 115_200, 1.7e-3
STATION, READ, WRITE = 1, 3, 6
RELEASE = 1
WORDS, MOST_READ = 2048, 125

#: From the end of a request's silence to its effect, either way.
ANSWER_TIME = 10e-6


def sealed(body: bytes) -> bytes:
    """With Modbus's CRC."""
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return body + crc.to_bytes(2, "little")


def write_request(address: int, value: int) -> bytes:
    return sealed(struct.pack(">BBHH", STATION, WRITE, address, value))


@dataclass(frozen=True)
class Frame:
    """Bytes between two silences. ``sound`` is false if a start or stop bit was wrong."""

    start: float
    end: float
    data: bytes
    sound: bool

    @property
    def is_sealed(self) -> bool:
        return self.sound and len(self.data) > 2 and sealed(self.data[:-2]) == self.data

    @property
    def is_request(self) -> bool:
        ours = self.is_sealed and self.data[0] == STATION
        return ours and len(self.data) == 8 and self.data[1] in (READ, WRITE)


def frames(line: Logic, start: float, end: float) -> Iterator[Frame]:
    low, middles = (~line).between(start, end), (np.arange(10) + 0.5) * BIT
    at = float(low.next_high(start))
    while at < math.inf:
        first, last, data, sound = at, at, bytearray(), True
        while at < last + SILENCE:
            bits = line.at(at + middles)
            last = at + middles[0 if bits[0] else -1]
            sound &= bool(bits[-1] and not bits[0])
            data += np.packbits(bits[1:9], bitorder="little").tobytes()
            at = float(low.next_high(last))
        yield Frame(first, last, bytes(data), sound)


class Link:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._heard = list(frames(trace.logic["uart_rx"], 0, trace.duration))

    @cached_property
    def requests(self) -> list[tuple[Any, ...]]:
        """When each takes effect, with its function, its address and its value or count."""
        return [
            (each.end + SILENCE, *struct.unpack(">BHH", each.data[1:6]))
            for each in self._heard
            if each.is_request and each.end + SILENCE < self._trace.duration
        ]

    @property
    def levels(self) -> list[tuple[float, float]]:
        """Each time that the host sets the brightness, and the code; NaN where it lets go."""
        return [
            (at, value if address == SET_BRIGHTNESS else math.nan)
            for at, function, address, value in self.requests
            if function == WRITE
            and (address == SET_BRIGHTNESS or (address == COMMAND and value & RELEASE))
        ]

    def judge(self, registers: RegisterMap, verdict: Verdict) -> None:
        trace, wrong, reads = self._trace, [], 0
        untrue: list[float] = []
        held = Level.from_steps([(0, 0), *((at, code >= 0) for at, code in self.levels)])
        answers = list(frames(trace.logic["uart_tx"], trace.clock, trace.duration))
        starts, owed = np.array([each.start for each in answers]), set()
        for at, function, address, value in self.requests:
            start = first_from(starts, at - ANSWER_TIME)
            if start > at + ANSWER_TIME:
                wrong += [at] if at + ANSWER_TIME < trace.duration else []
                continue
            owed.add(start)
            answer = answers[int(starts.searchsorted(start))]
            cut = answer.end + 2 * BIT > trace.duration
            if not cut and not (answer.is_sealed and _fits(answer.data, function, address, value)):
                wrong.append(at)
            elif not cut and answer.data[1] == READ:
                reads += 1
                untrue += list(registers.wrong(trace, held, _words(answer, address)))
        if reads:
            what = "The constants, the live status and the live readings are true"
            verdict.none_of("XT-04", what, np.array(untrue), reads, "answers")
        if self.requests:
            what = "Each request is answered after its silence, in due form"
            verdict.none_of("XT-01", what, np.array(wrong), len(self.requests), "requests")
        stray = np.array([each for each in starts if each not in owed])
        if others := len(self._heard) - len(self.requests) + len(stray):
            verdict.none_of("XT-02", "Nothing else is answered", stray, others, "other frames")


def _words(answer: Frame, first: int) -> dict[int, tuple[float, int]]:
    """By its address, when each word of an answer to a read began to be sent, and its value."""
    values = np.frombuffer(answer.data[3:-2], ">u2").tolist()
    byte = (answer.end + BIT / 2 - answer.start) / len(answer.data)
    return {first + n: (answer.start + (3 + 2 * n) * byte, each) for n, each in enumerate(values)}


def _fits(answer: bytes, function: int, address: int, value: int) -> bool:
    if function == WRITE and address in (SET_BRIGHTNESS, COMMAND):
        return answer == write_request(address, value)
    if function == READ and address < WORDS and 1 <= value <= MOST_READ:
        return answer[:3] == bytes([STATION, READ, 2 * value]) and len(answer) == 2 * value + 5
    return answer[:-2] == bytes([STATION, function | 0x80, 2])
