"""``monitor``'s diagnosis of a flight record, read from the gateware through ``sim --serve``."""

import pytest

from backlit.chips.ccfl import causes as lamp_causes
from backlit.chips.innomux import causes as supply_causes
from backlit.host import Backlight
from backlit.host.views import record_summary

from ...designs import EXAMPLES, MONITOR, NOTEBOOK
from ...sample import every, sampled
from .serving import HOST, PATIENT, served, wait_for

QUICK = "parts.c_sst=10n"
BREAKING = ("open", "good")


def steps(*changes):
    return f"step=[{','.join(f'{{at={at},{change}}}' for at, change in changes)}]"


def sag(start, *volts):
    return steps(*((start + 0.01 * n, f"stage={{supply={each}}}") for n, each in enumerate(volts)))


def record_of(path, *sets):
    options = [word for each in (HOST, *sets) for word in ("--set", each)]
    with served(path, *options, "--serve") as (port, _), Backlight(port, timeout=PATIENT) as light:
        wait_for(light, lambda each: each.recorded_fault)
        return light.record(), light.units


#: The design, the first thing to check, and what the record must say that it cannot tell.
LAMPS = {
    "sagging rail": (MONITOR, [sag(0.17, 10, 8, 6, 5)], lamp_causes.RAIL, "a sagging supply from"),
    "sagging bridge": (NOTEBOOK, [QUICK, sag(0.08, 10, 8, 6, 4)], lamp_causes.RAIL, "a sagging"),
    "open, at the limit": (
        NOTEBOOK,
        [QUICK, "lamp.condition=open"],
        lamp_causes.PLUG,
        "an unplugged lamp from a worn one",
    ),
    "short": (
        MONITOR,
        [steps((0.15, 'lamp={condition="short"}'))],
        lamp_causes.LEAK,
        "a short from",
    ),
    "shorted FET": (
        MONITOR,
        ["extras.supply_sense=true", steps((0.15, 'stage={condition="fet shorted"}'))],
        lamp_causes.SHORTED_FET,
        "a shorted FET from a supply",
    ),
    "shorted FET in a bridge": (
        NOTEBOOK,
        [QUICK, "extras.supply_sense=true", "stage.condition=fet shorted"],
        lamp_causes.SHORTED_FET,
        "a shorted FET from a supply",
    ),
    "contact that comes and goes": (
        MONITOR,
        [steps(*((0.15 + n / 500, f'lamp={{condition="{BREAKING[n % 2]}"}}') for n in range(9)))],
        lamp_causes.CONTACT,
        "a contact that arcs from",
    ),
    "open secondary": (
        NOTEBOOK,
        [QUICK, "stage.condition=secondary open"],
        lamp_causes.RAIL,
        "an open lamp from a short, or from a failed winding",
    ),
    "no supply": (NOTEBOOK, [QUICK, "stage.supply=0"], lamp_causes.RAIL, "an open lamp from"),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", sampled(LAMPS, every(2)))
def test_the_likeliest_cause_comes_first_and_the_record_says_what_it_cannot_tell(case):
    path, sets, first, ambiguity = LAMPS[case]
    record, units = record_of(path, *sets)
    assert record.check[0] == first, record.findings
    assert f"cannot tell {ambiguity}" in record.findings[-1]

    pin = "VDDP" if path == MONITOR else "VDD"
    assert any(f"{pin}, the controller's own supply" in each for each in record.findings)
    assert f"\n  {pin} " in (summary := record_summary(record, units))
    assert "\n  supply" not in summary and max(map(len, summary.splitlines())) <= 80


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "first"),
    sampled(
        [("stage={bus=0}", supply_causes.MAINS), ('load={cv2="short"}', "CV2: unplug its load")],
        every(2),
    ),
)
def test_a_supply_names_the_rail_that_fell_or_the_mains(change, first):
    sets = steps((0.24, "host={brightness=0.5}"), (0.27, change))
    record, _ = record_of(EXAMPLES / "imx112-extras.toml", sets)
    assert record.check[0].startswith(first), record.findings
    assert "cannot tell" in record.findings[-1]
