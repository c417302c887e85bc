"""How a rule declares the pins that it needs."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from backlit_chips.pins import Role

from ..observe.lamp import Extra, LampTrace, Need
from ..observe.start import Start
from ..verdict import Verdict

CYCLES = (Role.GATE, Extra.CYCLE)
TRIPS = (Role.OVER_VOLTAGE, Role.OVER_CURRENT)
POWER = (Role.ENABLE, Role.SUPPLY)
MODE = (Role.DIMMING_MODE, Role.DIMMING_CLOCK)
REFERENCE = (*MODE, Role.BRIGHTNESS, Role.AMPLITUDE, Extra.DIMS)
BURST_SHAPE = (*CYCLES, *TRIPS, Extra.PINS_ASK, Extra.DIMS, Extra.LIGHT_PULSE)
CURRENT_SEEN = (Role.LAMP_CURRENT, Role.FEEDBACK, *REFERENCE)
LOOP = (Role.FEEDBACK, Extra.SHIFT, *REFERENCE, *BURST_SHAPE)

Subject = TypeVar("Subject", bound=LampTrace | Start)
Result = TypeVar("Result")
More = ParamSpec("More")
Rule = Callable[Concatenate[Subject, Verdict, More], Result]


def rule(
    ids: str, *needs: Need
) -> Callable[[Rule[Subject, More, Result]], Rule[Subject, More, Result | None]]:
    """If the trace lacks one of ``needs``, the rule is recorded as not judged and gives ``None``.

    A pin that the design does not have is not needed.
    """

    def declare(judge: Rule[Subject, More, Result]) -> Rule[Subject, More, Result | None]:
        @wraps(judge)
        def guarded(
            subject: Subject, verdict: Verdict, /, *args: More.args, **kwargs: More.kwargs
        ) -> Result | None:
            if missing := (subject.lamp if isinstance(subject, Start) else subject).missing(needs):
                name = f"{judge.__module__.rpartition('.')[2]}.{judge.__name__}"
                verdict.skip(ids, name, missing)
                return None
            return judge(subject, verdict, *args, **kwargs)

        return guarded

    return declare
