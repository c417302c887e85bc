"""Judges a run of a lamp controller."""

from dataclasses import fields

from backlit_chips.description import LampParts

from . import lx1691, sp5000
from .extras.requirements import Extras
from .trace import Trace
from .verdict import Verdict


def judge(parts: LampParts, extras: Extras, trace: Trace) -> Verdict:
    values = {each.name: getattr(parts, each.name) for each in fields(parts)} | {"extras": extras}
    if parts.description.family == "lx1691":
        return lx1691.judge(lx1691.Parts(**values), trace)
    return sp5000.judge(sp5000.Parts(**values), trace)
