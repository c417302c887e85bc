"""``[extras]`` and ``[host]``."""

from typing import Annotated

from pydantic import PlainValidator, model_validator

from backlit_hdl.extras import config as gateware

from ..errors import quoted
from .fields import KeyProblem, Table, flag, parse_word, quantity, switchable, whole, word
from .values import HERTZ, PERCENT, RATIO, SECOND, parse_value

RELEASE = "release"


class ExtrasTable(Table):
    host: Annotated[bool, flag()] = False
    brightness: Annotated[str | None, word(*gateware.Extras.SOURCES)] = None
    pwm_active: Annotated[str, word(*gateware.POLARITIES)] = "high"
    curve: Annotated[str, word(*gateware.CURVES)] = "linear"
    fade: Annotated[float, switchable(SECOND, *gateware.FADE_RANGE)] = 0
    output_rate: Annotated[float, quantity(HERTZ, *gateware.OUTPUT_RATE_RANGE)] = (
        gateware.Extras.output_rate
    )
    frame_lock: Annotated[int, whole(*gateware.FRAME_LOCK_RANGE)] = 0

    @property
    def unscaled(self) -> gateware.Extras:
        """The gateware's settings, without the host link's scales, which depend on other tables."""
        return gateware.Extras(**dict(self))

    @model_validator(mode="after")
    def _check_combination(self) -> "ExtrasTable":
        try:
            _ = self.unscaled
        except gateware.ExtrasError as error:
            raise KeyProblem(error.name, error.cause) from None
        return self


class CcflExtrasTable(ExtrasTable):
    brightness: Annotated[str | None, word(*gateware.CcflExtras.SOURCES)] = None
    depth: Annotated[float, quantity(RATIO, *gateware.DEPTH_RANGE)] = gateware.CcflExtras.depth
    strike_timeout: Annotated[float, switchable(SECOND, *gateware.STRIKE_TIMEOUT_RANGE)] = 0
    retries: Annotated[int, whole(*gateware.RETRIES_RANGE)] = 0
    cool_down: Annotated[float, quantity(SECOND, *gateware.COOL_DOWN_RANGE)] = (
        gateware.CcflExtras.cool_down
    )
    lamp_check: Annotated[str | None, word(*gateware.LAMP_CHECKS)] = None
    soft_burst: Annotated[bool, flag()] = False
    spread: Annotated[float, switchable(PERCENT, *gateware.SPREAD_RANGE)] = 0
    supply_sense: Annotated[bool, flag()] = False

    @property
    def unscaled(self) -> gateware.CcflExtras:
        return gateware.CcflExtras(**dict(self))


def parse_brightness(given: object) -> float | str:
    """A share of full brightness, or ``RELEASE``."""
    if isinstance(given, str) and given.strip()[:1].isalpha():
        try:
            return parse_word(given, [RELEASE])
        except ValueError:
            raise ValueError(f'{quoted(given)} is neither like "35 %" nor "{RELEASE}"') from None
    return parse_value(given, PERCENT, 0, 1)


class HostTable(Table):
    brightness: Annotated[float | str | None, PlainValidator(parse_brightness)] = None
