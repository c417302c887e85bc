"""The ways in which a stage can have failed."""

from enum import StrEnum


class Condition(StrEnum):
    """The first FET fails, or the last transformer."""

    GOOD = "good"
    FET_SHORTED = "fet shorted"
    #: The channel never conducts, as with a dead gate. The body diode still does.
    FET_OPEN = "fet open"
    TURNS_SHORTED = "turns shorted"
    SECONDARY_OPEN = "secondary open"

    @property
    def is_of_a_transformer(self) -> bool:
        return self in (Condition.TURNS_SHORTED, Condition.SECONDARY_OPEN)
