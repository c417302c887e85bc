"""A protocol monitor for the REQ/ACK handshake and GDR1/GDR2 (IM-02, IM-03, IM-05 to IM-07)."""

import math

import numpy as np

from ...notation import si
from ..signals import ROUNDING, Floats, Logic
from ..trace import Trace
from ..verdict import Verdict
from . import datasheet as sheet

#: The shortest time from an input to an output: a synchroniser, the logic and an output register.
MIN_LATENCY_CLOCKS = 4


def _next(events: Floats, times: Floats) -> Floats:
    return np.append(events, math.inf)[np.searchsorted(events, times - ROUNDING)]


def judge_levels(trace: Trace, latency: float, verdict: Verdict) -> None:
    req, taps = trace.levels["req"], trace.levels["req_n"]
    times = np.union1d(req.times, taps.times)
    wrong = taps.at(times) != 16 - 2 ** req.at(times)
    what = "The REQ ladder's taps turn on in order, so no change overshoots"
    verdict.none_of("IM-02", what, times[wrong], len(times), "changes")

    for ids, what, states, level in [
        ("IM-02 IM-17", "REQ is at level 0 when off or waiting to restart", ("off", "restart"), 0),
        ("IM-02 IM-17", "REQ is at level 4 when latched", ("latched",), sheet.LATCH_OFF),
    ]:
        if spans := trace.during(*states).held(latency):
            verdict.none_of(
                ids, what, (spans & ~req.equals(level)).rises, len(spans.rises), "stays"
            )
    latching = req.equals(sheet.LATCH_OFF).between(0, trace.duration)
    if stray := latching & ~trace.during("latched").extended(latency):
        verdict.none_of("IM-02", "REQ is at level 4 only when latched", stray.rises, 1, "runs")


def _answers(trace: Trace, requests: Floats, own_before: Floats) -> Floats:
    """The SR rise that answers each request.

    A pulse that began before ``own_before`` is the primary's own, and answers nothing (RB-02).
    """
    sr, fwc = trace.logic["sr"].rises, trace.logic["fwc"].rises
    began = np.append(-math.inf, fwc)[np.searchsorted(fwc, own_before)]
    ends = _next(sr, began)
    is_own = (began > -math.inf) & (ends >= requests) & (ends < _next(fwc, own_before))
    acks = _next(trace.logic["ack"].rises, np.where(is_own, ends, requests))
    return _next(sr, acks + trace.clock)


def judge_requests(trace: Trace, live: Logic, latency: float, verdict: Verdict) -> None:
    """``live`` is high while nothing but the handshake may end a request."""
    requests = trace.levels["req"].equals(sheet.REQUEST)
    if not requests:
        return
    sr, clock = trace.logic["sr"], trace.clock
    # A pulse that begins just before the request shows cannot be told from its answer.
    due, latest = (_answers(trace, requests.rises, requests.rises - each) for each in (latency, 0))
    ended = np.minimum(requests.falls, trace.duration)
    # A request that a fault, a reset or the end of the run cut short may end without an answer.
    aborted = (~live).touches(ended - latency, ended + clock)
    early, late = (ended < due) & ~aborted, ended > latest + latency
    what = "A request is held until ACK and then SR have risen, and no longer"
    ids = "IM-03" + " RB-02" * bool(trace.board.spikes)
    verdict.none_of(ids, what, requests.rises[early | late], len(ended), "requests")

    led = ~(trace.logic["gdr1"] | trace.logic["gdr2"])
    follows_led = led.at(requests.falls[:-1]) & ~aborted[:-1]
    if follows_led.any():
        too_soon = requests.rises[1:] < (~sr).next_high(due[:-1])
        what = "No request follows an LED pulse until SR has fallen"
        wrong = requests.rises[1:][follows_led & too_soon]
        verdict.none_of("IM-06", what, wrong, int(follows_led.sum()), "LED pulses")


def judge_selection(trace: Trace, live: Logic, verdict: Verdict) -> None:
    gdr1, gdr2, fwc, clock = (*(trace.logic[n] for n in ("gdr1", "gdr2", "fwc")), trace.clock)
    changes = np.sort(np.concatenate([gdr1.changes, gdr2.changes]))
    if not len(changes):
        return
    both = gdr1.extended(clock / 2) & gdr2.extended(clock / 2)
    verdict.none_of(
        "IM-05", "GDR1 and GDR2 are never on together", both.rises, len(changes), "edges"
    )
    conducting = trace.logic["sr"].at(changes - (MIN_LATENCY_CLOCKS - 0.5) * clock)
    what = "The selection changes only while the secondary is off"
    verdict.none_of("IM-05", what, changes[conducting], len(changes), "edges")

    starting, reach = trace.during("startup"), 2 * MIN_LATENCY_CLOCKS * clock
    on_times = live.at(fwc.rises - reach) & live.at(fwc.falls + reach)
    on_times &= starting.at(fwc.rises - reach) == starting.at(fwc.rises + reach)
    # No refresh is due in an on-time during which SR is high.
    on_times &= ~trace.logic["sr"].touches(fwc.rises + clock / 2, fwc.falls + clock / 2)
    rises, falls = fwc.rises[on_times], fwc.falls[on_times]
    wrong, lengths = [], []
    for gate in (gdr1, gdr2):
        stays = gate.at(rises) & gate.at(falls + reach)
        off = _next(gate.falls, rises[stays])
        back = _next(gate.rises, off)
        full = sheet.REFRESH_TIME * (1 + starting.at(rises[stays]))
        expected = np.minimum(full, falls[stays] - rises[stays])
        right = (off <= rises[stays] + reach) & (np.abs(back - off - expected) < clock + ROUNDING)
        wrong.append(rises[stays][~right])
        lengths.append((back - off)[right])
    if count := sum(map(len, wrong + lengths)):
        seen = np.concatenate(lengths)
        verdict.none_of(
            "IM-07",
            "A FET that stays selected is refreshed: 500 ns, 1 µs in start-up, or the on-time",
            np.sort(np.concatenate(wrong)),
            count,
            f"on-times; {si(seen.min(), 's')} to {si(seen.max(), 's')}"
            if len(seen)
            else "on-times",
        )
