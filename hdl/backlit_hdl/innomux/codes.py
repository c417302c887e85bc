"""The values on the InnoMux's ports."""

# mypy: disable-error-code="call-arg"

from amaranth.lib import data, enum


class State(enum.Enum, shape=3):
    OFF = 0
    STARTUP = 1
    RUN = 2
    COOLING = 3
    RESTART = 4
    LATCHED = 5


class Fault(enum.Enum, shape=3):
    NONE = 0
    HANDSHAKE = 1
    OVERLOAD = 2
    OVER_VOLTAGE = 3
    POWER_LIMIT = 4
    OVER_TEMPERATURE = 5
    STRING_SHORT = 6


class Output(enum.IntEnum, shape=2):
    """The code is also the pair GDR2, GDR1 that selects the output."""

    LED = 0
    CV1 = 1
    CV2 = 2


class Req(enum.IntEnum, shape=3):
    """The five levels of the REQ pin (IM-02)."""

    POWER_UP = 0
    RING = 1
    IDLE = 2
    REQUEST = 3
    LATCH_OFF = 4


class Dimming(enum.IntEnum, shape=2):
    """The mode that ADIM selects at power-up (IM-25)."""

    UNREAD = 0
    ANALOG = 1
    PWM = 2
    SEQUENCED = 3


class StringStatus(enum.IntEnum, shape=3):
    UNKNOWN = 0
    WORKING = 1
    UNUSED = 2
    OPEN = 3
    SHORT = 4
    UNBALANCED = 5


#: The layout of the ``strings`` port, with ICC1 in the lowest bits.
STRINGS = data.ArrayLayout(3, 4)


def string_codes(word: int) -> list[int]:
    """The ``StringStatus`` of each pin. Any higher bits of ``word`` are ignored."""
    return list(STRINGS.from_bits(int(word) % 2**STRINGS.size))
